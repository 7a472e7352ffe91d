"""A column's cells as text, numbers or dates. Every refusal names the cell, its value and what is allowed."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from distsim.errors import InputError, shown
from distsim.tables.dates import parse_times
from distsim.tables.numbers import BadCell, Style, parse_numbers

_ORDER_HINT = "Write dates as year-month-day."


@dataclass(frozen=True, eq=False)
class Column:
    cells: pa.Array
    place: Callable[[int], str]
    style: Style

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def strings(self) -> pa.Array:
        """The cells as trimmed text; a blank is ""."""
        try:
            return pc.utf8_trim(self.cells.cast(pa.string()).fill_null(""), " \t\n\r\xa0\u202f\u200b\u3000\ufeff")
        except pa.ArrowException:
            raise InputError(f"{self.place(0)}: holds {self.cells.type}. Expected text, numbers or dates.") from None

    def error(self, index: int, sentence: str) -> InputError:
        """An error about one cell. The sentence continues from its value."""
        value = self.strings[int(index)].as_py()
        return InputError(f"{self.place(int(index))}: {shown(value) if value else 'a blank'} {sentence}")

    def refuse(self, wrong: NDArray[np.bool_], expected: str) -> None:
        """Raise for the first cell that is wrong, if any is."""
        if wrong.any():
            raise self.error(int(wrong.argmax()), f"is not allowed. Expected {expected}.")

    def text(self, blank: bool = False) -> list[str]:
        if not blank:
            self.refuse(pc.equal(self.strings, "").to_numpy(zero_copy_only=False), "a value")
        return self.strings.to_pylist()

    def labels(self, blank: bool = False) -> tuple[NDArray[np.int32], list[str]]:
        """For each cell an index into the distinct texts, and those in order of appearance."""
        encoded = self.strings.dictionary_encode()
        codes, labels = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
        if not blank and "" in labels:
            self.refuse(codes == labels.index(""), "a value")
        return codes, labels

    def numbers(
        self, low: float = -math.inf, high: float = math.inf, *, blank: bool = False, counts: bool = False
    ) -> NDArray[np.float64]:
        """Finite numbers from `low` to `high`; with `blank`, NaN for an empty cell or one such as NA.

        `counts` says that they are usually whole, which bears on whether 1,234 is over a thousand.
        """
        expected = f"a number{_span(low, high)}"
        if pa.types.is_integer(self.cells.type) or pa.types.is_floating(self.cells.type):
            values = self.cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        else:
            try:
                values = parse_numbers(self.strings, self.style, small=max(-low, high) < 1000, counts=counts)
            except BadCell as bad:
                raise self.error(bad.index, bad.sentence or f"is not allowed. Expected {expected}.") from None
        wrong = np.isinf(values) | (values < low) | (values > high)
        self.refuse(wrong if blank else wrong | np.isnan(values), expected)
        return values if values.flags.writeable else values.copy()

    def integers(self, low: float = -math.inf, high: float = math.inf) -> NDArray[np.int64]:
        values = self.numbers(blank=True, counts=True)
        wrong = (values != np.round(values)) | (values < low) | (values > high) | (np.abs(values) > 2**53)
        self.refuse(wrong, f"a whole number{_span(low, high)}")
        return values.astype(np.int64)

    def times(self, order: str | None = None, hint: str = _ORDER_HINT) -> NDArray[Any]:
        """Clock times as written, in datetime64[s]. Read a column whole: any cell may settle day against month.

        `order` is day_first or month_first. `hint` ends the message when it is needed and missing.
        """
        if pa.types.is_timestamp(self.cells.type) and not self.cells.null_count:
            local = pc.local_timestamp(self.cells) if self.cells.type.tz else self.cells
            return local.to_numpy().astype("datetime64[s]")
        try:
            return parse_times(self.strings, order, hint)
        except BadCell as bad:
            raise self.error(bad.index, bad.sentence) from None

    def dates(self, order: str | None = None, hint: str = _ORDER_HINT) -> NDArray[Any]:
        """As `times`, in datetime64[D]; `.tolist()` gives dates."""
        return self.times(order, hint).astype("datetime64[D]")


def _span(low: float, high: float) -> str:
    if high < math.inf:
        return f" from {low:,.15g} to {high:,.15g}"
    return f" of {low:,.15g} or more" if low > -math.inf else ""
