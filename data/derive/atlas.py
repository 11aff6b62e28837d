"""Reads Natural Earth's 1:10m countries from the TopoJSON of world-atlas."""

import json
from collections import Counter
from collections.abc import Iterator

import numpy as np
import shapely

from .sources import Sources
from .sphere import Floats

# Indices of arcs; ~i is arc i reversed.
Ring = list[int]


class Atlas:
    def __init__(self, sources: Sources) -> None:
        topology = json.loads(sources.npm("world-atlas", "countries-10m.json"))
        transform = topology["transform"]
        self._arcs: list[Floats] = [
            np.cumsum(arc, axis=0) * transform["scale"] + transform["translate"]
            for arc in topology["arcs"]
        ]
        self._countries: dict[str, list[list[Ring]]] = {
            country["properties"]["name"]: (
                [country["arcs"]] if country["type"] == "Polygon" else country["arcs"]
            )
            for country in topology["objects"]["countries"]["geometries"]
        }
        (land,) = topology["objects"]["land"]["geometries"]
        self._land: list[list[Ring]] = land["arcs"]

    def land_rings(self) -> list[Floats]:
        """Every shore, closed. A ring may cross the date line or circle a pole."""
        return [self._points(ring) for polygon in self._land for ring in polygon]

    def polygons(self, country: str) -> list[shapely.Polygon]:
        return [
            shapely.Polygon(self._points(polygon[0]))
            for polygon in self._countries[country]
        ]

    def coasts(self, country: str) -> list[list[Floats]]:
        """For each of `polygons`, its outline less the borders with other countries."""
        uses = Counter(
            max(arc, ~arc)
            for polygons in self._countries.values()
            for polygon in polygons
            for ring in polygon
            for arc in ring
        )

        def stretches(ring: Ring) -> Iterator[Floats]:
            run: Ring = []
            for arc in ring:
                if uses[max(arc, ~arc)] == 1:
                    run.append(arc)
                elif run:
                    yield self._points(run)
                    run = []
            if run:
                yield self._points(run)

        return [list(stretches(polygon[0])) for polygon in self._countries[country]]

    def _points(self, ring: Ring) -> Floats:
        arcs = [self._arcs[i] if i >= 0 else self._arcs[~i][::-1] for i in ring]
        return np.concatenate([arcs[0]] + [arc[1:] for arc in arcs[1:]])
