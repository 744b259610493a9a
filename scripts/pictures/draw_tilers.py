"""Prints an SVG of two of the benchmark's layers, each beside our tiles and tippecanoe's.

Every panel is sampled in the same way, so a shape smaller than a dot is as dark as its area.
"""

import base64
import gzip
import struct
import tempfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import mapbox_vector_tile  # type: ignore[import-untyped]
import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry import shape
from suite import database, tilers
from suite.database import Geometries
from suite.tilers import Tile

WORLD = 2 * np.pi * 6378137
MAX_ZOOM = 14
# The dots across a panel. A layer fills it, at about twice the size that MapLibre would draw.
PANEL = 280
# Each dot is the mean of this many samples squared.
SAMPLES = 3
GAP, CAPTION, HEADING = 8, 24, 26
# The colour of no feature, and those of the kinds from 1 on.
COLOURS = np.array([(255, 255, 255), (23, 69, 107), (168, 205, 240), (232, 131, 58)])


@dataclass(frozen=True)
class Scene:
    """`kind` is the SQL of the property that colours a row, whose middle is at (x, y) km."""

    name: str
    zoom: int
    kind: str


SCENES = [
    Scene("hexagons", 8, "2 + sign(round(sin(x / 2.2 + 2 * sin(y / 3.5)) * cos(y / 2.5 + 1)))"),
    Scene("houses", 10, "CASE WHEN abs(x - y - sin(y)) < 0.7 THEN 3 ELSE 1 END"),
]


@dataclass(frozen=True)
class Shapes:
    """Polygons in tiles from the corner of the world, and the kind of each."""

    polygons: Geometries
    kinds: NDArray[np.int_]


def create(scene: Scene) -> Shapes:
    """Makes the scene's table and its tile layer, and returns the rows."""
    database.need(f"few_{scene.name}")
    with database.session() as connection:
        connection.execute(f"""
            CREATE TABLE {scene.name} AS
            SELECT id, ({scene.kind})::integer AS kind, geom
            FROM few_{scene.name}, ST_Centroid(geom) AS middle,
                LATERAL (SELECT (ST_X(middle) - 10) * 71.7, (ST_Y(middle) - 50) * 111.2) km (x, y)
            ORDER BY id""")
        connection.execute(
            f"CALL ST_CreateTileLayer('{scene.name}', 'geom', '{scene.name}', '{{kind}}', 'id')"
        )
    rows = database.rows(f"SELECT ST_AsBinary(ST_Transform(geom, 3857)), kind FROM {scene.name}")
    polygons = shapely.transform(
        shapely.from_wkb([wkb for wkb, _ in rows]),
        lambda xy: (xy * (1, -1) / WORLD + 0.5) * 2**scene.zoom,
    )
    return Shapes(polygons, np.array([kind for _, kind in rows]))


def tilings(scene: Scene) -> Iterator[tuple[str, Callable[[Tile], bytes]]]:
    yield "topo_simplify", lambda tile: bytes(database.rows(f"SELECT {scene.name}{tile}")[0][0])
    with tempfile.TemporaryDirectory() as folder:
        job = tilers.Job(scene.name, "id, kind", MAX_ZOOM, Path(folder), limit=300)
        yield "tippecanoe", tilers.tippecanoe(job).tile


def decode(tiles: dict[Tile, bytes]) -> Shapes:
    polygons: list[shapely.Geometry] = []
    kinds: list[int] = []
    for (_, x, y), data in tiles.items():
        layers = mapbox_vector_tile.decode(data, default_options={"y_coord_down": True})
        for layer in layers.values():
            found = np.array([shape(it["geometry"]) for it in layer["features"]])
            places = shapely.get_coordinates(found) / layer["extent"] + (x, y)
            polygons.extend(shapely.set_coordinates(found, places))
            kinds.extend(it["properties"]["kind"] for it in layer["features"])
    return Shapes(np.array(polygons), np.array(kinds))


def paint(shapes: Shapes, corner: NDArray[np.float64], width: float) -> NDArray[np.uint8]:
    side = PANEL * SAMPLES
    y, x = (np.mgrid[0:side, 0:side].reshape(2, -1) + 0.5) * width / side
    samples = shapely.STRtree(shapely.points(np.c_[x, y] + corner))
    polygon, sample = samples.query(shapes.polygons, "intersects")
    kinds = np.zeros(side * side, dtype=int)
    kinds[sample] = shapes.kinds[polygon]
    colours = COLOURS[kinds].reshape(PANEL, SAMPLES, PANEL, SAMPLES, 3)
    return np.asarray(colours.mean(axis=(1, 3)).round(), dtype=np.uint8)


def png(dots: NDArray[np.uint8]) -> bytes:
    """With a palette, which the few mixtures of the colours fit in."""

    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    palette, indexes = np.unique(dots.reshape(-1, 3), axis=0, return_inverse=True)
    lines = np.pad(indexes.reshape(PANEL, PANEL).astype(np.uint8), ((0, 0), (1, 0)))
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", PANEL, PANEL, 8, 3, 0, 0, 0),
        b"PLTE" + palette.tobytes(),
        b"IDAT" + zlib.compress(lines.tobytes(), 9),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks))


def panels(scene: Scene) -> Iterator[tuple[str, NDArray[np.uint8], str]]:
    """The heading, the dots and the caption of each. Sizes are of all tiles that have a row."""
    source = create(scene)
    low, high = shapely.total_bounds(source.polygons).reshape(2, 2)
    width = 1.04 * max(high - low)
    corner = (low + high - width) / 2
    caption = f"{len(source.kinds):,} {scene.name} at zoom {scene.zoom}"
    yield "source", paint(source, corner, width), caption

    (west, north), (east, south) = np.array([low, high]).astype(int).tolist()
    covering = [(scene.zoom, x, y) for x in range(west, east + 1) for y in range(north, south + 1)]
    for name, tile in tilings(scene):
        tiles = {it: data for it in covering if (data := tile(it))}
        plain = sum(map(len, tiles.values())) / 1000
        packed = sum(len(gzip.compress(it)) for it in tiles.values()) / 1000
        caption = f"{plain:.0f} kB, or {packed:.0f} kB gzipped"
        yield name, paint(decode(tiles), corner, width), caption


def main() -> None:
    width, height = 3 * (PANEL + GAP) + GAP, HEADING + len(SCENES) * (PANEL + CAPTION)
    print(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
        f' viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13">'
        '<rect width="100%" height="100%" fill="#f3f4f6"/>'
    )
    for row, scene in enumerate(SCENES):
        for column, (heading, dots, caption) in enumerate(panels(scene)):
            x, y = GAP + column * (PANEL + GAP), HEADING + row * (PANEL + CAPTION)
            if row == 0:
                print(f'<text x="{x}" y="{y - 8}" font-weight="bold">{heading}</text>')
            print(
                f'<image x="{x}" y="{y}" width="{PANEL}" height="{PANEL}"'
                f' href="data:image/png;base64,{base64.b64encode(png(dots)).decode()}"/>'
            )
            print(f'<text x="{x}" y="{y + PANEL + 16}">{caption}</text>')
    print("</svg>")


if __name__ == "__main__":
    main()
