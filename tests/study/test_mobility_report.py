import datetime

import pytest

from distsim.errors import InputError
from distsim.study.mobility_report import read_cuts

KINDS = ("retail_and_recreation", "grocery_and_pharmacy", "transit_stations", "workplaces")
HEADER = "country_region_code,country_region,sub_region_1,sub_region_2,iso_3166_2_code,place_id,date," + ",".join(
    f"{kind}_percent_change_from_baseline" for kind in KINDS
)
ROWS = """
CH,Switzerland,,,,pA,2020-03-16,-1,-2,-3,-4
CH,Switzerland,Canton of Jura,,CH-JU,pB,2020-03-17,-80,,-50,0
CH,Switzerland,Canton of Jura,,CH-JU,pB,2020-03-16,-40,25,-30,-20
CH,Switzerland,Canton of Jura,Lac,,pC,2020-03-16,-5,-6,-7,-8
CH,Switzerland,Vaud,Lac,,pD,2020-03-16,-9,-10,-11,-12
CH,Switzerland,Uri,,CH-UR,pE,2020-03-16,,,,
"""
MONDAY, TUESDAY = datetime.date(2020, 3, 16), datetime.date(2020, 3, 17)


@pytest.fixture
def read(tmp_path):
    def read_text(place, text=HEADER + ROWS):
        (tmp_path / "report.csv").write_text(text)
        return read_cuts(str(tmp_path / "report.csv"), place)

    return read_text


@pytest.mark.parametrize("place", ["Jura", "canton of jura", "CH-JU", "pB"])
def test_cuts_are_signed_shares_in_order_of_date_without_the_blank_days(read, place):
    cuts = read(place)
    assert cuts == {
        "transit": {MONDAY: 0.3, TUESDAY: 0.5},
        "workplaces": {MONDAY: 0.2, TUESDAY: 0},
        "grocery": {MONDAY: -0.25},
        "retail": {MONDAY: 0.4, TUESDAY: 0.8},
    }
    assert list(cuts["retail"]) == [MONDAY, TUESDAY]


@pytest.mark.parametrize(("place", "cut"), [("Switzerland", 0.01), ("CH", 0.01), ("Lac, Vaud", 0.09)])
def test_a_place_is_its_own_rows_and_not_those_of_its_parts(read, place, cut):
    assert read(place)["retail"] == {MONDAY: cut}


def test_a_report_of_one_place_needs_no_name(read):
    assert read(None, HEADER + "\n" + ROWS.splitlines()[1])["workplaces"] == {MONDAY: 0.04}


@pytest.mark.parametrize(
    ("place", "text", "message"),
    [
        ("Jurra", HEADER + ROWS, "Did you mean 'Jura'"),
        ("Lac", HEADER + ROWS, "may be 'Lac, Canton of Jura, Switzerland' or 'Lac, Vaud, Switzerland'"),
        (None, HEADER + ROWS, "holds several places; name one with `place`"),
        ("Uri", HEADER + ROWS, "every value for Uri is blank"),
        ("Jura", HEADER + ROWS.replace("03-17", "03-16"), "line 4, column date: .* is also on line 3"),
        ("Jura", HEADER + ROWS.replace("-80", "-180"), "line 3, .* Expected a number of -100 or more"),
        ("Jura", HEADER.replace("workplaces", "offices") + ROWS, "no column is named workplaces_percent"),
    ],
)
def test_a_report_that_cannot_give_the_place_says_why(read, place, text, message):
    with pytest.raises(InputError, match=message):
        read(place, text)
