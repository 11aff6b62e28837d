"""Land polygons: detailed around Indonesia, coarser elsewhere."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely
import shapely.affinity

from .atlas import Atlas
from .sources import Sources
from .sphere import Floats

DETAILED_REGION = shapely.box(85, -20, 150, 15)
FINE_TOLERANCE_DEGREES = 0.002
COARSE_TOLERANCE_DEGREES = 0.03


def flattened(ring: Floats) -> Floats:
    """The ring without jumps at the date line; one round the pole is closed there."""
    points = np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])
    first, last = points[0, 0], points[-1, 0]
    if abs(last - first) > 180:
        return np.vstack([points, [[last, -90], [first, -90]], points[:1]])
    return points


def simplified(ring: Floats) -> Floats:
    """Simplifies each stretch by its region. Stretches share ends, so no seam shows."""
    detailed = shapely.contains_xy(DETAILED_REGION, *ring.T)
    cuts = sorted({0, *np.flatnonzero(np.diff(detailed)).tolist(), len(ring) - 1})
    points = [ring[:1]]
    for start, end in pairwise(cuts):
        stretch = shapely.LineString(ring[start : end + 1])
        # A small island keeps its shape: the tolerance shrinks with it.
        tolerance = min(
            FINE_TOLERANCE_DEGREES if detailed[end] else COARSE_TOLERANCE_DEGREES,
            stretch.length / 30,
        )
        points.append(shapely.get_coordinates(stretch.simplify(tolerance))[1:])
    return np.concatenate(points)


def cut_at_date_line(ring: Floats) -> Iterator[Floats]:
    """Valid rings within ±180°, in whole thousandths of a degree."""
    area = shapely.make_valid(
        shapely.Polygon(np.rint(ring * 1000)), method="structure", keep_collapsed=False
    )
    world = shapely.box(-180_000, -90_000, 180_000, 90_000)
    pieces = [
        shapely.intersection(
            shapely.affinity.translate(area, turn * 360_000), world, grid_size=1
        )
        for turn in (-1, 0, 1)
    ]
    polygons = [part for part in shapely.get_parts(pieces) if part.area > 0]
    joined = shapely.union_all(polygons, grid_size=1).normalize()
    for outline in shapely.get_rings(shapely.get_parts(joined)):
        yield shapely.get_coordinates(outline)[:-1]


def derive(sources: Sources) -> bytes:
    lines = []
    for shore in Atlas(sources).land_rings():
        if len(np.unique(shore, axis=0)) < 3:
            continue
        for ring in cut_at_date_line(simplified(flattened(shore))):
            steps = np.diff(ring.astype(np.int64), axis=0, prepend=0)
            lines.append(" ".join(f"{lon},{lat}" for lon, lat in steps))
    return "".join(f"{line}\n" for line in lines).encode()
