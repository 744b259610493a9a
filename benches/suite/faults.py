"""Counts what a simplifier broke, with the GEOS that shapely bundles."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from .database import Geometries

Indexes = NDArray[np.intp]
Pairs = set[tuple[int, int]]


@dataclass(frozen=True)
class Faults:
    rows_too_far: int
    rows_invalid: int
    pairs_changed: int
    cities_moved: int | None


class Judge:
    """Holds what is known of one layer, for any number of its simplified forms.

    Rows that are invalid to begin with have no defined relations, and are only
    held to the tolerance.
    """

    def __init__(self, layer: Geometries, cities: Geometries | None) -> None:
        self.outlines = Outlines(layer)
        self.is_valid = shapely.is_valid(layer)
        self.cities = None if cities is None else shapely.STRtree(cities)
        valid = self.only_valid(layer)
        self.relations = relations(valid)
        self.homes = self.city_homes(valid)

    def faults(self, simplified: Geometries, tolerance: float) -> Faults:
        results = self.only_valid(simplified)
        is_broken = self.is_valid & ~shapely.is_valid(results)
        # So that the relations of a broken row are defined, its repaired form stands in.
        results[is_broken] = shapely.make_valid(results[is_broken], method="structure")
        changed = {pair for pair, _ in relations(results).items() ^ self.relations.items()}
        moved = {city for _, city in self.city_homes(results) ^ self.homes}
        return Faults(
            rows_too_far=self.outlines.rows_too_far(simplified, tolerance),
            rows_invalid=int(is_broken.sum()),
            pairs_changed=len(changed),
            cities_moved=None if self.cities is None else len(moved),
        )

    def only_valid(self, geometries: Geometries) -> Geometries:
        chosen = geometries.copy()
        chosen[~self.is_valid] = None
        return chosen

    def city_homes(self, layer: Geometries) -> Pairs:
        if self.cities is None:
            return set()
        return {(row, city) for row, city in self.cities.query(layer, "contains").T.tolist()}


def relations(layer: Geometries) -> dict[tuple[int, int], str]:
    """The matrix of each pair that is not disjoint."""
    first, second = shapely.STRtree(layer).query(layer)
    first, second = first[first < second], second[first < second]
    # A continent is indexed once, and its islands are tested against that.
    size = shapely.get_num_coordinates(layer)
    large = np.where(size[first] >= size[second], first, second)
    shapely.prepare(layer)
    meet = shapely.intersects(layer[large], layer[first + second - large])
    shapely.destroy_prepared(layer)
    first, second = first[meet], second[meet]
    matrices = shapely.relate(layer[first], layer[second])
    return dict(zip(zip(first.tolist(), second.tolist(), strict=True), matrices, strict=True))


class Outlines:
    """The vertices of a layer, as flat arrays of complex numbers."""

    def __init__(self, layer: Geometries) -> None:
        paths, row_of_path = shapely.get_parts(outline(layer), return_index=True)
        self.points, self.path = points_of(paths)
        self.row = row_of_path[self.path]
        self.places, place = np.unique(self.points, return_inverse=True)
        self.keys = place * len(layer) + self.row
        self.by_key = np.argsort(self.keys)
        self.keys = self.keys[self.by_key]

    def rows_too_far(self, simplified: Geometries, tolerance: float) -> int:
        """The rows with a vertex farther than `tolerance` from their whole new outline."""
        reach = tolerance * (1 + 1e-9)
        suspects = np.flatnonzero(~self.is_near_its_segment(self.kept(simplified), reach))
        outlines = outline(simplified)
        shapely.prepare(outlines)
        points = shapely.points(self.points[suspects].real, self.points[suspects].imag)
        is_near = shapely.dwithin(outlines[self.row[suspects]], points, reach)
        return len(np.unique(self.row[suspects][~is_near]))

    def kept(self, simplified: Geometries) -> NDArray[np.bool_]:
        points, row = points_of(simplified)
        keys = np.sort(np.searchsorted(self.places, points) * len(simplified) + row)
        is_kept = np.zeros(len(self.points), dtype=bool)
        if len(keys):
            is_kept[self.by_key] = (
                keys.take(np.searchsorted(keys, self.keys), mode="clip") == self.keys
            )
        return is_kept

    def is_near_its_segment(self, is_kept: NDArray[np.bool_], reach: float) -> NDArray[np.bool_]:
        """A quick test that clears most vertices, as asking GEOS about each takes minutes."""
        kept = np.flatnonzero(is_kept)
        rank = np.cumsum(is_kept) - 1
        before, after = kept.take(rank, mode="clip"), kept.take(rank + 1, mode="clip")
        along = self.points[after] - self.points[before]
        offset = self.points - self.points[before]
        with np.errstate(all="ignore"):
            share = np.nan_to_num((offset / along).real).clip(0, 1)
        is_within = (self.path[before] == self.path) & (self.path[after] == self.path)
        return np.asarray(is_kept | is_within & (np.abs(offset - share * along) <= reach))


def vertices(geometries: Geometries) -> int:
    return int(shapely.get_num_coordinates(geometries).sum())


def outline(geometries: Geometries) -> Geometries:
    return np.where(
        shapely.get_dimensions(geometries) == 2, shapely.boundary(geometries), geometries
    )


def points_of(geometries: Geometries) -> tuple[NDArray[np.complex128], Indexes]:
    coordinates, owner = shapely.get_coordinates(geometries, return_index=True)
    return coordinates[:, 0] + 1j * coordinates[:, 1], owner


def self_intersections(polygon: shapely.Geometry) -> int:
    """The pairs of segments of a one-ring polygon that meet and are not consecutive."""
    ring = shapely.get_coordinates(shapely.remove_repeated_points(polygon))
    segments = np.asarray(shapely.linestrings(np.stack([ring[:-1], ring[1:]], axis=1)))
    first, second = shapely.STRtree(segments).query(segments, "intersects")
    return int(np.count_nonzero((second - first > 1) & (second - first < len(segments) - 1)))
