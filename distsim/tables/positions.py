"""Latitude and longitude, and the signs that they were swapped."""

import numpy as np
from numpy.typing import NDArray

from distsim.tables.table import Rows

LATITUDE = ("lat", "latitude")
LONGITUDE = ("lon", "longitude", "long", "lng")


def read_positions(rows: Rows, lat: str, lon: str) -> NDArray[np.float64]:
    """Latitude and longitude in degrees, a row a row."""
    north, east = rows[lat].numbers(-360, 360), rows[lon].numbers(-360, 360)
    beyond = np.abs(north) > 90
    swapped = beyond & (np.abs(north) <= 180) & (np.abs(east) <= 90)
    if swapped.any():
        raise rows[lat].error(int(swapped.argmax()), "is no latitude (-90 to 90): latitude and longitude seem swapped.")
    rows[lat].refuse(beyond, "a latitude from -90 to 90")
    rows[lon].refuse(np.abs(east) > 180, "a longitude from -180 to 180")
    return np.column_stack([north, east])
