"""Positions on the globe, in a form that k-d trees can search."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180


def cartesian_km(lon_lat: ArrayLike) -> Floats:
    """Chords between these are within 0.1% of arcs up to 900 km."""
    lon, lat = np.radians(np.asarray(lon_lat, dtype=np.float64)).T
    unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return np.asarray(EARTH_RADIUS_KM * np.stack(unit, axis=-1), dtype=np.float64)
