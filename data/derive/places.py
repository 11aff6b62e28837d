"""Towns that a reader would know, thinned so that remote coasts keep theirs."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from . import gazetteer
from .atlas import Atlas
from .gazetteer import Town
from .shores import landmasses
from .sources import Sources
from .sphere import cartesian_km

# A seat of government is known beyond its size, and many have no listed population.
LEAST_STANDING = {"PPLC": 5_000_000, "PPLA": 100_000, "PPLA2": 30_000, "PPLA3": 1_000}
# Parts of towns, and places that are abandoned, destroyed or historical.
NOT_TOWNS = {"PPLX", "PPLQ", "PPLW", "PPLH", "PPLCH"}

ENGLISH_NAMES = {"Jambi City": "Jambi", "South Tangerang": "Tangerang Selatan"}

# Rounds of (least standing, least distance in km to any place already chosen).
INDONESIAN_ROUNDS = [(30_000, 15.0), (0, 35.0)]
WORLD_ROUNDS = [(500_000, 50.0), (100_000, 70.0), (0, 115.0)]
ISLAND_SPACING_KM = 50.0


class Place(NamedTuple):
    name: str
    province: str
    position: tuple[float, float]


def standing(town: Town) -> int:
    if town.country != "ID" and town.kind != "PPLC":
        return town.population
    return max(town.population, LEAST_STANDING.get(town.kind, 0))


def thinned(
    chosen: list[Place], candidates: Iterable[Place], spacing_km: float
) -> list[Place]:
    """`chosen`, then each candidate in turn that is far enough from all before it."""
    places = [*chosen, *candidates]
    positions = cartesian_km([place.position for place in places])
    tree = KDTree(positions)
    crowded = np.zeros(len(places), dtype=bool)
    kept = []
    for index, place in enumerate(places):
        if index < len(chosen) or not crowded[index]:
            kept.append(place)
            crowded[tree.query_ball_point(positions[index], spacing_km)] = True
    return kept


def in_rounds(
    towns: list[Town], provinces: list[str], rounds: list[tuple[int, float]]
) -> list[Place]:
    ranked = sorted(
        zip(towns, provinces, strict=True),
        key=lambda pair: (-standing(pair[0]), -pair[0].population),
    )
    chosen: list[Place] = []
    for least, spacing_km in rounds:
        candidates = (
            Place(ENGLISH_NAMES.get(town.name, town.name), province, town.position)
            for town, province in ranked
            if standing(town) >= least
        )
        chosen = thinned(chosen, candidates, spacing_km)
    return chosen


def indonesian(sources: Sources, towns: list[Town]) -> list[Place]:
    # A town without a district takes the province of the nearest town with one.
    coded = [(town.position, town.district) for town in towns if town.district]
    tree = KDTree(cartesian_km([position for position, _ in coded]))
    _, nearest = tree.query(cartesian_km([town.position for town in towns]))
    provinces = [coded[index][1].province for index in nearest]
    chosen = in_rounds(towns, provinces, INDONESIAN_ROUNDS)

    # Where no town is listed, the largest inhabited island stands in.
    islands = gazetteer.islands(sources)
    by_size = [each.island for each in landmasses(Atlas(sources), islands)]
    candidates = (
        Place(island.name, island.district.province, island.position)
        for island in [*by_size, *islands]
        if island and island.inhabited and island.district
    )
    return thinned(chosen, candidates, ISLAND_SPACING_KM)


def derive(sources: Sources) -> bytes:
    towns = [town for town in gazetteer.towns(sources) if town.kind not in NOT_TOWNS]
    home = indonesian(sources, [town for town in towns if town.country == "ID"])
    foreign = [town for town in towns if town.country != "ID"]
    abroad = in_rounds(foreign, [town.country for town in foreign], WORLD_ROUNDS)

    lines = ["name,province,latitude,longitude"]
    for places in home, abroad:
        for place in sorted(places, key=lambda place: (place.province, place)):
            name = re.split(r",| \(| /", place.name)[0]
            name = re.sub('["“”]', "", name).replace("'", "’")
            longitude, latitude = place.position
            lines.append(f"{name},{place.province},{latitude:z.2f},{longitude:z.2f}")
    return "".join(f"{line}\n" for line in lines).encode()
