"""Seeded layers in Web Mercator, which lie across the edges of tiles at most zooms."""

import numpy as np
import shapely
from decoding import WORLD

# A corner of four tiles of zoom 5.
CORNER = np.array([WORLD / 32, WORLD * 5 / 32])


def placed(shapes, scale, middle):
    return shapely.transform(np.array(shapes), lambda xy: (xy - middle) * scale + CORNER)


def patchwork(random, side=256):
    """Ragged rows from 200 m to 25 km across, some with holes or several parts, and no gap."""
    squares, pending = [], [(0, 0, side)]
    while pending:
        x, y, size = pending.pop()
        if size > 1 and (size == side or random.random() < 0.5 + 0.3 * (x == y)):
            half = size // 2
            pending += [(x + dx, y + dy, half) for dx in (0, half) for dy in (0, half)]
        else:
            squares.append(shapely.box(x, y, x + size, y + size).segmentize(1))
    squares = shapely.transform(squares, np.round)
    owners = random.integers(0, len(squares), len(squares))
    rows = [shapely.union_all(squares[owners == owner]) for owner in np.unique(owners)]
    nudges = random.uniform(-0.24, 0.24, (side + 1, side + 1, 2))
    return placed(shapely.transform(rows, lambda xy: xy + nudges[*xy.astype(int).T]), 200, 77.7)


def jittered(random, rows, most):
    """Each vertex moves in X and Y, whatever the neighbours' vertices do."""

    def shake(xy):
        distinct, place = np.unique(xy, axis=0, return_inverse=True)
        return xy + random.uniform(-most, most, distinct.shape)[place]

    return np.array([shapely.transform(row, shake) for row in rows])


def squares(count, width, pitch):
    x, y = np.mgrid[0:count, 0:count].reshape(2, -1) * pitch
    return placed(shapely.box(x, y, x + width, y + width), 1, 0.3 * count * pitch)


def hexagons(count, side):
    ring = np.array([(2, 0), (1, 1), (-1, 1), (-2, 0), (-1, -1), (1, -1)])
    x, y = np.mgrid[0:count, 0:count].reshape(2, -1)
    centres = np.c_[3 * x, 2 * y + x % 2]
    return placed(shapely.polygons(centres[:, None] + ring), (side / 2, side * 0.75**0.5), count)


def town(random, count):
    """Houses of many sizes, turned any way and denser in the middle, and a thin winding canal."""
    plots = np.unique(random.normal(0, 30, (count, 2)).round(), axis=0)
    plots = plots[np.abs(plots[:, 1] - 20) > 3]
    turns = np.exp(1j * random.uniform(0, np.pi, (len(plots), 1)))
    sides = random.uniform(0.12, 0.34, (2, len(plots), 1))
    rings = (sides[0] * [-1, 1, 1, -1] + 1j * sides[1] * [-1, -1, 1, 1]) * turns
    houses = shapely.polygons(plots[:, None] + np.stack([rings.real, rings.imag], axis=2))
    along = np.arange(-900, 900, 3.0)
    canal = shapely.LineString(np.c_[along, 20 + 2 * np.sin(along / 9)]).buffer(0.1, quad_segs=1)
    return placed([*houses, canal], 30, 11.1)


def lakes(random, count):
    """One polygon, a fifth of which is ponds."""
    x, y = np.mgrid[0:count, 0:count].reshape(2, -1)
    ponds = shapely.buffer(shapely.points(x, y), random.uniform(0.1, 0.4, len(x)), quad_segs=2)
    shell = shapely.box(-1, -1, count, count).exterior
    return placed([shapely.Polygon(shell, shapely.get_exterior_ring(ponds))], 200, count / 3)


def roads(random, count, steps=600):
    """A motorway of `steps` short rows that run east, and then a net of streets around it."""
    along = np.linspace(-count, 2 * count, steps + 1)
    points = np.c_[along, count * (0.3 + 0.2 * np.sin(along / count)) + 0.1 * along]
    knots = np.mgrid[0:count, 0:count].transpose(1, 2, 0) + random.uniform(
        -0.3, 0.3, (count, count, 2)
    )
    pairs = [(points[:-1], points[1:]), (knots[:-1], knots[1:]), (knots[:, 1:], knots[:, :-1])]
    ends = np.concatenate([np.stack(pair, axis=-2).reshape(-1, 2, 2) for pair in pairs])
    stays = (np.arange(len(ends)) < steps) | (random.random(len(ends)) < 0.7)
    return placed(shapely.linestrings(ends[stays]), 90, count / 3)


def places(random, count):
    """Points in clusters of very different densities."""
    centres, spreads = random.uniform(-1, 1, (8, 2)), np.logspace(-3, 0, 8)
    of = random.integers(0, 8, count)
    return placed(shapely.points(random.normal(centres[of], spreads[of, None])), 5e4, 0)
