"""Tiles of a layer, decoded with mapbox-vector-tile, in pixels of a 256-pixel tile."""

from dataclasses import dataclass

import mapbox_vector_tile
import numpy as np
import psycopg
import shapely

WORLD = 2 * np.pi * 6378137
SIDE = 256
UNIT = SIDE / 4096

database = psycopg.connect(autocommit=True)


@dataclass(frozen=True)
class Features:
    shapes: np.ndarray
    ids: list
    properties: list


@dataclass(frozen=True)
class Tile:
    z: int
    x: int
    y: int

    def __str__(self):
        return f"{self.z}/{self.x}/{self.y}"

    @classmethod
    def at(cls, z, point):
        """The tile that has a point of Web Mercator."""
        x, y = np.minimum((np.multiply(point, (1, -1)) / WORLD + 0.5) * 2**z, 2**z - 1)
        return cls(z, int(x), int(y))

    @property
    def pixel(self):
        return WORLD / 2**self.z / SIDE

    @property
    def corner(self):
        side = SIDE * self.pixel
        return self.x * side - WORLD / 2, WORLD / 2 - self.y * side

    def around(self, margin):
        """The tile with a margin of pixels, in Web Mercator."""
        (west, north), pixel = self.corner, self.pixel
        low, high = -margin * pixel, (SIDE + margin) * pixel
        return shapely.box(west + low, north - high, west + high, north - low)

    def place(self, shapes):
        return shapely.transform(shapes, lambda xy: (xy - self.corner) * (1, -1) / self.pixel)

    def fetch(self, function):
        """Its size in bytes, and the features of each of its layers."""
        [(data,)] = database.execute(f"SELECT {function}({self.z}, {self.x}, {self.y})")
        layers = mapbox_vector_tile.decode(data, default_options={"y_coord_down": True})
        names = (function, f"{function}_labels", f"{function}_borders")
        return len(data), *(features(layers.get(name, {}).get("features", [])) for name in names)


def features(decoded):
    shapes = np.array([shapely.geometry.shape(it["geometry"]) for it in decoded], dtype=object)
    return Features(
        shapely.transform(shapes, lambda xy: xy * UNIT),
        [it.get("id") or None for it in decoded],
        [it["properties"] for it in decoded],
    )
