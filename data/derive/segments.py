"""Warning segments: each district's coast, split by outlying islands and by sea."""

import json
import math
from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from . import gazetteer
from .atlas import Atlas
from .claims import Stretch, runs, stretches_by_district
from .gazetteer import District
from .shores import landmasses, resampled
from .sources import Sources
from .sphere import KM_PER_DEGREE, Floats, Integers, cartesian_km

Coast = list[Stretch]

VERTEX_SPACING_KM = 5.0
# Islands with less water than this between them are one group.
STRAIT_KM = 15.0
# A group is a segment if it has this much coast, or lies this far from all others.
SIZEABLE_KM = 60.0
REMOTE_KM = 50.0
# A coast faces two seas if each side is this broad, and they face this far apart.
LEAST_SIDE_KM = 5.0
LEAST_ANGLE_DEGREES = 100.0
LEAST_SHARE_BEHIND = 0.5
# What a change of side must gain, so that capes and bays do not count as sides.
TURN_COST_KM = 20.0
# Stretches that other districts part need to be this broad, and to differ only so much.
LEAST_SHORE_KM = 20.0
LEAST_SHORE_ANGLE_DEGREES = 75.0
# Smaller islands are not split by side.
LEAST_TWO_SIDED_KM2 = 4_000.0

COMPASS = [
    *("Timur", "Timur Laut", "Utara", "Barat Laut"),
    *("Barat", "Barat Daya", "Selatan", "Tenggara"),
]
AXES = {("Selatan", "Utara"): (0.0, 1.0), ("Barat", "Timur"): (1.0, 0.0)}


def points_of(coast: Coast) -> Floats:
    return np.vstack([stretch.points for stretch in coast])


def length_km(coast: Coast) -> float:
    return sum(stretch.length_km for stretch in coast)


def gap_km(one: Coast, other: Coast) -> float:
    tree = KDTree(cartesian_km(points_of(one)))
    return float(tree.query(cartesian_km(points_of(other)))[0].min())


def area_km2(stretch: Stretch) -> float:
    return stretch.landmass.area_km2 if stretch.landmass else 0.0


def island_groups(coast: Coast) -> list[Coast]:
    """The main group first, then each that is sizeable or remote."""
    joined = np.zeros((len(coast), len(coast)), dtype=bool)
    for i, one in enumerate(coast):
        for j, other in enumerate(coast[:i]):
            same_land = one.landmass is not None and one.landmass is other.landmass
            joined[i, j] = same_land or gap_km([one], [other]) < STRAIT_KM
    count, labels = connected_components(joined, directed=False)
    groups = [[coast[i] for i in np.flatnonzero(labels == n)] for n in range(count)]
    groups.sort(key=lambda group: (-max(map(area_km2, group)), -length_km(group)))

    kept, minor = groups[:1], []
    for group in groups[1:]:
        remote = all(gap_km(group, other) > REMOTE_KM for other in kept)
        if remote or length_km(group) > SIZEABLE_KM:
            kept.append(group)
        else:
            minor.append(group)
    return with_nearest(kept, minor)


def with_nearest(parts: list[Coast], others: list[Coast]) -> list[Coast]:
    grown = [list(part) for part in parts]
    for other in others:
        grown[int(np.argmin([gap_km(part, other) for part in parts]))] += other
    return grown


def seaward_km(stretch: Stretch) -> Floats:
    """For each step, a vector (east, north) as long as the step, pointing to sea."""
    east, north = np.diff(stretch.points, axis=0).T * KM_PER_DEGREE
    return np.column_stack([-north, east])


def sides(facing_km: Floats) -> Integers:
    """Labels steps 0 or 1 to agree best with their sign, at a cost for each change."""
    scores = [0.0, 0.0]
    came_from = []
    for step in facing_km:
        options = [
            max((scores[side], side), (scores[1 - side] - TURN_COST_KM, 1 - side))
            for side in (0, 1)
        ]
        came_from.append([origin for _, origin in options])
        scores = [options[0][0] - step, options[1][0] + step]
    labels = [int(scores[1] > scores[0])]
    for origins in reversed(came_from[1:]):
        labels.append(origins[labels[-1]])
    return np.array(labels[::-1])


def has_behind(one: Coast, other: Coast) -> bool:
    """Whether land, not a bay or an estuary, mostly lies between the two."""
    starts = np.vstack([stretch.points[:-1] for stretch in one])
    seaward = np.vstack([seaward_km(stretch) for stretch in one])
    across = points_of(other)
    towards = across[KDTree(across).query(starts)[1]] - starts
    return bool(np.mean(np.sum(towards * seaward, axis=1) < 0) > LEAST_SHARE_BEHIND)


def back_to_back_km(halves: list[Coast], axis: Floats) -> float:
    """The breadth of the narrower half, or 0 unless they face away from each other."""
    if not (all(halves) and has_behind(*halves) and has_behind(*halves[::-1])):
        return 0.0
    low, high = (
        np.vstack([seaward_km(s) for s in half]).sum(axis=0) for half in halves
    )
    low_middle, high_middle = (points_of(half).mean(axis=0) for half in halves)
    limit = math.cos(math.radians(LEAST_ANGLE_DEGREES))
    opposed = low @ high < limit * np.hypot(*low) * np.hypot(*high)
    in_order = (high_middle - low_middle) @ axis > 0
    return float(min(-low @ axis, high @ axis)) if opposed and in_order else 0.0


def by_sea(coast: Coast) -> dict[str, Coast]:
    """The coast's two sides by their qualifiers; empty if it has one."""
    mainland = max(coast, key=area_km2).landmass
    if mainland is None or mainland.area_km2 < LEAST_TWO_SIDED_KM2:
        return {}
    inshore = [[each] for each in coast if each.landmass is not mainland]
    best: dict[str, Coast] = {}
    best_rank = (False, 0.0)
    for names, axis in AXES.items():
        halves: list[Coast] = [[], []]
        for stretch in (each for each in coast if each.landmass is mainland):
            for side, points in runs(stretch.points, sides(seaward_km(stretch) @ axis)):
                halves[side].append(replace(stretch, points=points))
        breadth_km = back_to_back_km(halves, np.array(axis))
        # Sides that other districts already keep apart beat a cut through a stretch.
        uncut = sum(map(len, halves)) + len(inshore) == len(coast)
        if breadth_km > LEAST_SIDE_KM and (uncut, breadth_km) > best_rank:
            best_rank = uncut, breadth_km
            parts = with_nearest(halves, inshore)
            best = {f"Bagian {n}": part for n, part in zip(names, parts, strict=True)}
    return best


def by_shore(coast: Coast) -> dict[str, Coast]:
    """Long stretches that other districts part, by the way they face, if that differs."""
    mainland = max(coast, key=area_km2).landmass
    shores: dict[str, Coast] = {}
    facings = []
    rest = []
    for stretch in coast:
        facing = seaward_km(stretch).sum(axis=0)
        if stretch.landmass is mainland and np.hypot(*facing) > LEAST_SHORE_KM:
            facings.append(facing / np.hypot(*facing))
            quarter = round(math.degrees(math.atan2(facing[1], facing[0])) / 90) % 4
            shores.setdefault(f"Bagian {COMPASS[2 * quarter]}", []).append(stretch)
        else:
            rest.append([stretch])
    limit = math.cos(math.radians(LEAST_SHORE_ANGLE_DEGREES))
    if len(shores) < 2 or all(a @ b > limit for a, b in combinations(facings, 2)):
        return {}
    return dict(zip(shores, with_nearest(list(shores.values()), rest), strict=True))


def island_name(group: Coast) -> str | None:
    island = max(group, key=area_km2).island
    return island.name if island and island.name.startswith("Pulau ") else None


def direction(origin: Coast, group: Coast) -> str:
    east, north = points_of(group).mean(axis=0) - points_of(origin).mean(axis=0)
    return COMPASS[round(math.degrees(math.atan2(north, east)) / 45) % 8]


def named_parts(district: District, coast: Coast) -> list[tuple[str, Coast]]:
    main, *outlying = island_groups(coast)
    parts = list((by_sea(main) or by_shore(main)).items())
    if not parts:
        # The main part is named for its island only if it is one among peers.
        name = island_name(main) if outlying else None
        peer = (
            max(map(area_km2, main)) < LEAST_TWO_SIDED_KM2
            and length_km(main) < length_km(coast) / 2
        )
        telling = name and name.removeprefix("Pulau ") not in district.name
        parts = [(name if name and peer and telling else "", main)]
    for group in outlying:
        name = island_name(group)
        if name is None or name in dict(parts):
            name = f"Pulau-pulau {direction(main, group)}"
        parts.append((name, group))
    return [(f"{district.name} {name}".strip(), part) for name, part in parts]


def feature(district: District, name: str, coast: Coast) -> str:
    lines = []
    for stretch in coast:
        is_ring = np.allclose(stretch.points[0], stretch.points[-1], rtol=0)
        line = resampled(stretch.points, VERTEX_SPACING_KM, 3 if is_ring else 1)
        lines.append(np.round(line, 3).tolist())
    return json.dumps(
        {
            "type": "Feature",
            "properties": {
                "province": district.province,
                "district": district.name,
                "name": name,
            },
            "geometry": {"type": "MultiLineString", "coordinates": lines},
        },
        ensure_ascii=False,
        separators=(",", ":"),
    )


def derive(sources: Sources) -> bytes:
    islands = gazetteer.islands(sources)
    coasts = stretches_by_district(
        list(gazetteer.districts(sources).values()),
        gazetteer.towns(sources),
        islands,
        landmasses(Atlas(sources), islands),
    )
    segments = [
        (district, name, part)
        for district, coast in coasts.items()
        for name, part in named_parts(district, coast)
    ]
    uses = Counter((district.province, name) for district, name, _ in segments)
    if repeated := [name for name, count in uses.items() if count > 1]:
        raise ValueError(f"segments share a name: {repeated}")
    features = ",\n".join(feature(*segment) for segment in segments)
    return f'{{"type":"FeatureCollection","features":[\n{features}\n]}}\n'.encode()
