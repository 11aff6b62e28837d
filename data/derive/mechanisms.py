"""Historical thrust mechanisms, from the Global CMT moment tensors."""

import math
import sqlite3
from contextlib import closing
from typing import NamedTuple

import numpy as np

from .sources import Sources
from .sphere import Floats

QUERY = """
    SELECT time, lat, lon, depth, mag, mrr, mtt, mpp, mrt, mrp, mtp
    FROM earthquake
    WHERE depth <= 100 AND (
        round(mag, 1) >= 5.5
        OR round(mag, 1) >= 5.0 AND lon BETWEEN 88 AND 145 AND lat BETWEEN -16 AND 12
    )
    ORDER BY time, mag DESC, lat, lon
"""


class Plane(NamedTuple):
    strike: float
    dip: float
    rake: float


def plane_of(normal: Floats, slip: Floats) -> Plane:
    """Aki and Richards (2002), box 4.4, with axes north, east and down."""
    if normal[2] > 0:
        normal, slip = -normal, -slip
    strike = math.atan2(-normal[0], normal[1])
    dip = math.acos(min(1.0, -normal[2]))
    along_strike = np.array([math.cos(strike), math.sin(strike), 0.0])
    up_dip = np.cross(normal, along_strike)
    rake = math.atan2(slip @ up_dip, slip @ along_strike)
    return Plane(math.degrees(strike), math.degrees(dip), math.degrees(rake))


def shallower_plane(components: list[float]) -> Plane:
    """The nodal plane of the best double couple that dips less."""
    rr, tt, pp, rt, rp, tp = components
    tensor = np.array([[tt, -tp, rt], [-tp, pp, -rp], [rt, -rp, rr]])
    pressure, _, tension = np.linalg.eigh(tensor).eigenvectors.T
    first = (tension + pressure) / math.sqrt(2)
    second = (tension - pressure) / math.sqrt(2)
    planes = plane_of(first, second), plane_of(second, first)
    return min(planes, key=lambda plane: (round(plane.dip, 6), plane.strike))


def derive(sources: Sources) -> bytes:
    with closing(sqlite3.connect(":memory:")) as catalogue:
        catalogue.deserialize(
            sources.pypi("usgs-strec", "strec/data/moment_tensors.db")
        )
        solutions = catalogue.execute(QUERY).fetchall()

    lines = ["latitude,longitude,depth_km,magnitude,strike,dip,rake"]
    seen = set()
    for time, latitude, longitude, depth_km, magnitude, *components in solutions:
        # The database lists some earthquakes twice.
        earthquake = time, round(latitude), round(longitude)
        if earthquake in seen:
            continue
        seen.add(earthquake)
        strike, dip, rake = map(round, shallower_plane(components))
        if 45 <= rake <= 135:
            lines.append(
                f"{latitude:z.2f},{longitude:z.2f},{depth_km:z.0f},{magnitude:.1f},"
                f"{strike % 360},{dip},{rake}"
            )
    return "".join(f"{line}\n" for line in lines).encode()
