"""Which district holds each step of the coast.

No source has district borders, so a step goes with the nearest town or listed islet.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from scipy.ndimage import uniform_filter1d
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .gazetteer import District, Island, Town
from .shores import POSITION_ERROR_KM, Landmass
from .sphere import KM_PER_DEGREE, Floats, Integers, cartesian_km

# A district is taken to be coastal if it has a town or islet this near the sea ...
NEAR_SEA_KM = 20.0
# ... unless it is one of these.
LANDLOCKED = {
    "Bangli",
    "Banyumas",
    "Blora",
    "Bondowoso",
    "Ciamis",
    "Gowa",
    "Humbang Hasundutan",
    "Kota Banjarmasin",
    "Kota Bekasi",
    "Kota Jakarta Timur",
    "Kota Pontianak",
    "Kota Subulussalam",
    "Kota Tangerang",
    "Kota Tanjungbalai",
    "Kota Tomohon",
    "Lampung Barat",
    "Lampung Tengah",
    "Ponorogo",
    "Semarang",
    "Sidenreng Rappang",
    "Sigi",
}
# A shore village (lon, lat) for coastal districts with no listed town near the sea.
SHORE_VILLAGES = {
    "Asahan": (99.85, 3.02),  # Bagan Asahan
    "Bekasi": (107.03, -5.98),  # Muara Gembong
    "Belu": (124.86, -9.00),  # Atapupu
    "Bengkulu Tengah": (102.24, -3.68),  # Pondok Kelapa
    "Kota Jakarta Utara": (106.88, -6.11),  # Tanjung Priok
    "Kota Serang": (106.16, -6.03),  # Karangantu
    "Mappi": (138.60, -6.75),  # the shore north of the Digul
    "Nias": (97.90, 1.03),  # Bawolato
    "Ogan Komering Ilir": (105.87, -3.42),  # Sungai Lumpur
    "Pulang Pisau": (114.05, -3.36),  # Cemantan
    "Siak": (102.16, 1.12),  # Sungai Apit
    "Sukamara": (110.75, -2.98),  # Kuala Jelai
    "Tangerang": (106.52, -6.04),  # Mauk
    "Tapanuli Selatan": (98.80, 1.37),  # Muara Upu
    "Timor Tengah Utara": (124.49, -9.18),  # Wini
    "Tulang Bawang": (105.83, -4.42),  # Kuala Teladas
    "Wonogiri": (110.86, -8.19),  # Paranggupito
}

# Islets further out than this say nothing of who holds the shore behind them.
OFFSHORE_KM = 12.0
# A city is small, so its towns and islets count as this many times further away.
CITY_HANDICAP = 1.6
# A marker by one shore counts as this many times further from the shore behind it.
FAR_SIDE_HANDICAP = 3.0
# The number of steps over which the way that a shore faces is averaged.
FACING_STEPS = 31
# A claim no longer than this joins the one before it.
SLIVER_STEPS = 2
# Every coastal district holds at least the steps this near its best one.
FOOTHOLD_KM = 2.5
# Districts named as archipelagos hold no coast on an island this large.
MAINLAND_KM2 = 50_000.0
# An inhabited island this far from any outline gets a short line of its own.
UNMAPPED_KM = 8.0
UNMAPPED_HALF_LENGTH_DEGREES = 0.014


@dataclass(frozen=True)
class Stretch:
    """Unbroken coast of one district, with the sea on the left."""

    district: District
    points: Floats
    # None for an island that the atlas lacks.
    landmass: Landmass | None
    island: Island | None

    @property
    def length_km(self) -> float:
        steps = np.diff(cartesian_km(self.points), axis=0)
        return float(np.linalg.norm(steps, axis=1).sum())


@dataclass(frozen=True)
class Marker:
    """A town or island that shows where a district is."""

    district: District
    position: tuple[float, float]
    is_town: bool
    landmass: Landmass
    # From the shore of `landmass`; negative at sea.
    inland_km: float

    def is_town_on(self, landmass: Landmass) -> bool:
        ashore = self.inland_km > -POSITION_ERROR_KM
        return self.is_town and self.landmass is landmass and ashore


def located(
    sites: list[tuple[District, tuple[float, float], bool]], landmasses: list[Landmass]
) -> list[Marker]:
    coasts = [(each, coast) for each in landmasses for coast in each.coasts]
    owners = [each for each, coast in coasts for _ in coast]
    tree = KDTree(cartesian_km(np.vstack([coast for _, coast in coasts])))
    positions = np.array([position for _, position, _ in sites])
    distances_km, nearest = tree.query(cartesian_km(positions))
    shapely.prepare([each.outline for each in landmasses])
    ashore = shapely.contains_xy([owners[i].outline for i in nearest], *positions.T)
    inland_km = np.where(ashore, distances_km, -distances_km)
    return [
        Marker(*site, owners[index], distance)
        for site, index, distance in zip(sites, nearest, inland_km, strict=True)
    ]


def coastal_markers(
    districts: list[District],
    towns: list[Town],
    islands: list[Island],
    landmasses: list[Landmass],
) -> list[Marker]:
    by_name = {district.name: district for district in districts}
    sites = [(by_name[name], at, True) for name, at in SHORE_VILLAGES.items()]
    sites += [(each.district, each.position, True) for each in towns if each.district]
    sites += [
        (each.district, each.position, False) for each in islands if each.district
    ]
    markers = located(sites, landmasses)
    coastal = {each.district for each in markers if each.inland_km < NEAR_SEA_KM}
    coastal -= {by_name[name] for name in LANDLOCKED}
    return [marker for marker in markers if marker.district in coastal]


def claimants(landmass: Landmass, markers: list[Marker]) -> list[Marker]:
    """The markers that have a say on this landmass."""
    own = [each for each in markers if each.landmass is landmass]
    settled = {each.district for each in own if each.is_town_on(landmass)}
    holder = landmass.island and landmass.island.district
    if holder and len(settled) <= 1:
        return [each for each in markers if each.district in (settled or {holder})]
    middle = landmass.outline.centroid.coords[0]
    if landmass.area_km2 > MAINLAND_KM2:
        own = [each for each in own if not each.district.name.startswith("Kepulauan")]
    return [each for each in own if each.inland_km > -OFFSHORE_KM] or [
        min(markers, key=lambda each: math.dist(each.position, middle))
    ]


def headings(line: Floats) -> Floats:
    """The general direction of the coast at each step, as unit vectors."""
    smooth = uniform_filter1d(np.diff(line, axis=0), FACING_STEPS, axis=0)
    lengths = np.linalg.norm(smooth, axis=1, keepdims=True)
    return np.asarray(smooth / np.maximum(lengths, 1e-9), dtype=np.float64)


def remoteness_km(markers: list[Marker], steps: Floats, heading: Floats) -> Floats:
    """How far each step is from the nearest of one district's markers."""
    distances_km = cdist(cartesian_km([each.position for each in markers]), steps)
    own_shore = distances_km.argmin(axis=1)
    # The further inland a town is, the less it belongs to one side.
    behind = (heading[own_shore] @ heading.T < -0.5) & (
        distances_km > 2 * distances_km.min(axis=1, keepdims=True)
    )
    handicapped = distances_km * np.where(behind, FAR_SIDE_HANDICAP, 1)
    return np.asarray(handicapped.min(axis=0), dtype=np.float64)


def holders(
    landmass: Landmass, markers: list[Marker]
) -> tuple[list[District], Integers]:
    """The districts in question, and the index among them of each step's."""
    middles = [(line[1:] + line[:-1]) / 2 for line in landmass.coasts]
    steps = cartesian_km(np.vstack(middles))
    heading = np.vstack([headings(line) for line in landmass.coasts])
    by_district = defaultdict(list)
    for marker in markers:
        by_district[marker.district].append(marker)
    districts = sorted(by_district)
    distances_km = np.array(
        [remoteness_km(by_district[each], steps, heading) for each in districts]
    )
    handicaps = [[CITY_HANDICAP if each.is_city else 1.0] for each in districts]
    held = np.argmin(distances_km * handicaps, axis=0)

    cuts = np.flatnonzero(np.diff(held)) + 1
    for start, end in pairwise(cuts):
        if end - start <= SLIVER_STEPS:
            held[start:end] = held[start - 1]

    settled = {each.district for each in markers if each.is_town_on(landmass)}
    for index, district in enumerate(districts):
        best = distances_km[index].argmin()
        foothold = np.linalg.norm(steps - steps[best], axis=1) < FOOTHOLD_KM
        near = distances_km[index, best] < NEAR_SEA_KM
        if district in settled and near and np.sum(held == index) < foothold.sum():
            held[foothold] = index
    return districts, held


def divided(landmass: Landmass, markers: list[Marker]) -> list[Stretch]:
    districts, held = holders(landmass, claimants(landmass, markers))
    stretches = []
    for line in landmass.coasts:
        along, held = np.split(held, [len(line) - 1])
        stretches += [
            Stretch(districts[index], points, landmass, landmass.island)
            for index, points in runs(line, along)
        ]
    return stretches


def runs(line: Floats, labels: Integers) -> list[tuple[int, Floats]]:
    """Cuts a line where the label of its steps changes, but not where a ring closes."""
    cuts = [0, *(np.flatnonzero(np.diff(labels)) + 1), len(labels)]
    found = [
        (int(labels[start]), line[start : end + 1]) for start, end in pairwise(cuts)
    ]
    if (
        len(found) > 1
        and labels[0] == labels[-1]
        and np.allclose(line[0], line[-1], rtol=0)
    ):
        label, last = found.pop()
        found[0] = label, np.vstack([last[:-1], found[0][1]])
    return found


def unmapped(islands: list[Island], markers: list[Marker]) -> list[Stretch]:
    remote = {each.position for each in markers if each.inland_km < -UNMAPPED_KM}
    half = np.array([UNMAPPED_HALF_LENGTH_DEGREES, 0])
    stretches = []
    taken: list[Floats] = []
    for island in islands:
        if not (island.inhabited and island.district and island.position in remote):
            continue
        at = np.array(island.position)
        if all(
            np.hypot(*(at - other)) * KM_PER_DEGREE > UNMAPPED_KM for other in taken
        ):
            taken.append(at)
            line = np.array([at - half, at + half])
            stretches.append(Stretch(island.district, line, None, island))
    return stretches


def stretches_by_district(
    districts: list[District],
    towns: list[Town],
    islands: list[Island],
    landmasses: list[Landmass],
) -> dict[District, list[Stretch]]:
    markers = coastal_markers(districts, towns, islands, landmasses)
    stretches = [each for land in landmasses for each in divided(land, markers)]
    found = defaultdict(list)
    for stretch in stretches + unmapped(islands, markers):
        found[stretch.district].append(stretch)
    return dict(sorted(found.items()))
