"""Indonesia's coastline in short steps, island by island."""

from dataclasses import dataclass

import numpy as np
import shapely

from .atlas import Atlas
from .gazetteer import Island
from .sphere import KM_PER_DEGREE, Floats, cartesian_km

STEP_KM = 1.0
# How far the generalised outline may miss an island's listed position.
POSITION_ERROR_KM = 3.0
# These keep an islet in a lake, river or creek from naming the land around it.
SURELY_INHABITED_KM2 = 1_000.0
SURELY_SHARED_KM2 = 15_000.0


@dataclass(frozen=True)
class Landmass:
    outline: shapely.Polygon
    # Lines in steps of about STEP_KM, with the sea on the left.
    coasts: list[Floats]
    # Its entry in the official list, if one can be told.
    island: Island | None

    @property
    def area_km2(self) -> float:
        return float(self.outline.area * KM_PER_DEGREE**2)


def resampled(line: Floats, step_km: float, fewest_steps: int) -> Floats:
    lengths_km = np.linalg.norm(np.diff(cartesian_km(line), axis=0), axis=1)
    along_km = np.concatenate([[0], np.cumsum(lengths_km)])
    steps = max(fewest_steps, round(along_km[-1] / step_km))
    stops_km = np.linspace(0, along_km[-1], steps + 1)
    return np.column_stack([np.interp(stops_km, along_km, axis) for axis in line.T])


def identified(outline: shapely.Polygon, nearby: list[Island]) -> Island | None:
    """An island is listed at its middle; the islets around it lie near its shore."""
    radius = shapely.maximum_inscribed_circle(outline).length
    error = POSITION_ERROR_KM / KM_PER_DEGREE

    def inland(island: Island) -> float:
        point = shapely.Point(island.position)
        distance = float(outline.exterior.distance(point))
        return distance if outline.contains(point) else -distance

    central = [each for each in nearby if inland(each) > radius / 2 - error]
    if outline.area * KM_PER_DEGREE**2 > SURELY_INHABITED_KM2:
        central = [each for each in central if each.inhabited or not each.district]
    if outline.area * KM_PER_DEGREE**2 > SURELY_SHARED_KM2:
        central = [each for each in central if not each.district]
    return max(
        central, key=lambda each: inland(each) + error * each.inhabited, default=None
    )


def landmasses(atlas: Atlas, islands: list[Island]) -> list[Landmass]:
    """Largest first."""
    index = shapely.STRtree(shapely.points([island.position for island in islands]))
    found = []
    for outline, coasts in zip(
        atlas.polygons("Indonesia"), atlas.coasts("Indonesia"), strict=True
    ):
        if outline.area == 0:
            continue
        nearby = index.query(outline, "dwithin", POSITION_ERROR_KM / KM_PER_DEGREE)
        island = identified(outline, [islands[i] for i in sorted(nearby)])
        way = -1 if outline.exterior.is_ccw else 1
        steps = [resampled(coast[::way], STEP_KM, 3) for coast in coasts]
        found.append(Landmass(outline, steps, island))
    return sorted(found, key=lambda landmass: -landmass.area_km2)
