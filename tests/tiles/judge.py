"""Makes tile layers, and has GEOS judge their decoded tiles by the promises.

With no argument it judges seeded layers. Otherwise each argument is a table (id, geom).
"""

import json
import sys

import numpy as np
import scenes
import shapely
from decoding import SIDE, UNIT, Tile, database
from promises import SQUARE, Layer, area_faults, faults, gaps, seams

# So few bytes give small leaves, and so a deep tree, but seldom a crowd.
DEEP = 130_000


def create(name, rows, classes=None, arguments="", stored=None, **options):
    """A layer of some rows. Each has an id, a class, and the weight that its id is."""
    database.execute(f"CREATE TABLE {name} (id serial, class integer, geom geometry)")
    with database.cursor().copy(f"COPY {name} (class, geom) FROM STDIN") as copy:
        wkbs = shapely.set_srid(rows if stored is None else stored, 3857)
        for at, wkb in enumerate(shapely.to_wkb(wkbs, hex=True, include_srid=True)):
            copy.write_row([0 if classes is None else int(classes[at]), wkb])
    database.execute(f"CREATE VIEW {name}_in_order AS SELECT * FROM {name} ORDER BY id")
    database.execute(
        f"CALL ST_CreateTileLayer('{name}_in_order', 'geom', '{name}', '{{class}}', 'id',"
        f" options => '{json.dumps(options)}'{arguments})"
    )
    merged = classes if options.get("merge") else None
    return Layer(name, rows, merged, options.get("max_bytes", 500_000))


def tiles(layer, zooms, count=1):
    """At each zoom, the tiles of a few vertices of the rows."""
    vertices = shapely.get_coordinates(layer.rows)
    spots = np.random.default_rng(1).choice(vertices, count)
    return list(dict.fromkeys(Tile.at(z, spot) for z in zooms for spot in spots))


def all_tiles(layer, z):
    return {Tile.at(z, vertex) for vertex in shapely.get_coordinates(layer.rows)}


def passes(layer, *checks):
    """Runs checks, each on its tiles, and prints their faults."""
    found = [
        f"{fault} in {tile}"
        for check, its in checks
        for tile in its
        for fault in check(layer, tile)
    ]
    assert all(its for _, its in checks), "each check has tiles"
    print(f"{'FAIL' if found else 'INFO'}:  {layer.function}: {', '.join(found) or 'no fault'}")
    return not found


def motorway(layer, tile):
    """The first 600 rows are one road: unbroken, smooth and running east."""
    shown = tile.fetch(layer.function)[1]
    road = shown.shapes[[it["class"] == 1 for it in shown.properties]]
    source = shapely.line_merge(shapely.union_all(tile.place(layer.rows[:600]))) & SQUARE
    drawn = shapely.line_merge(shapely.union_all(road), directed=True) & SQUARE
    if shapely.get_num_geometries(drawn) != shapely.get_num_geometries(source):
        yield "dashes"
    if abs(drawn.length - source.length) > 0.02 * source.length + 1:
        yield "staircase"
    if any((np.diff(np.array(it.coords)[:, 0]) < 0).any() for it in shapely.get_parts(road)):
        yield "backwards"


def inside(features, tile):
    """The points that are in a tile and not only in its buffer, by their id, in Web Mercator."""
    for row, point, properties in zip(
        features.ids, features.shapes, features.properties, strict=True
    ):
        if 0 <= point.x < SIDE and 0 <= point.y < SIDE:
            place = np.add(tile.corner, np.multiply((point.x, -point.y), tile.pixel))
            yield row, shapely.Point(place), properties


def thinning(layer, z, which=1):
    """Each point is in one tile, and in the same place one zoom deeper."""
    ours, deeper = (
        [
            it
            for tile in all_tiles(layer, zoom)
            for it in inside(tile.fetch(layer.function)[which], tile)
        ]
        for zoom in (z, z + 1)
    )
    places = {row: point for row, point, _ in deeper}
    if len(places) < len(deeper) or not ours:
        yield "a point is in two tiles, or in none"
    slack = 2 * UNIT * Tile(z, 0, 0).pixel
    if any(row not in places or point.distance(places[row]) > slack for row, point, _ in ours):
        yield "a point moves or goes"
    if which == 1 and sum(it["point_count"] for *_, it in ours) != len(layer.rows):
        yield "the counts do not add up"
    if any(layer.rows[row - 1].distance(point) > slack for row, point, _ in ours):
        yield "a point is off its row"


def labels(layer, z):
    return thinning(layer, z, which=2)


def heaviest(layer, tile):
    """Each point has a shown one within 4 pixels that is at least as heavy."""
    shown = tile.fetch(layer.function)[1]
    parts, rows = layer.near(tile)
    point, other = shapely.STRtree(shown.shapes).query(parts, "dwithin", 4)
    stood_for = point[np.array(shown.ids)[other] > rows[point]]
    if not np.isin(np.flatnonzero(shapely.contains(SQUARE, parts)), stood_for).all():
        yield "a lighter point stands for a heavier"


def borders(layer, tile):
    """The borders are the features' outlines, each once, with their sides as seen on the map."""
    _, areas, _, lines = tile.fetch(layer.function)
    inner = SQUARE.buffer(-UNIT / 2)
    outlines = shapely.union_all(shapely.boundary(areas.shapes)) & inner
    if abs(shapely.length(lines.shapes & inner).sum() - outlines.length) > 1e-6:
        yield "borders are not the outlines"
    ground = {it["class"]: shape for it, shape in zip(areas.properties, areas.shapes, strict=True)}
    for shape, sides in zip(lines.shapes, lines.properties, strict=True):
        a, b = np.array(shapely.get_parts(shape)[0].coords[:2])
        left = np.array([b[1] - a[1], a[0] - b[0]]) * 1e-6
        for name, beside in (
            ("left_class", (a + b) / 2 + left),
            ("right_class", (a + b) / 2 - left),
        ):
            there = [it for it, area in ground.items() if shapely.contains_xy(area, *beside)]
            if there != [sides[name]] if name in sides else there:
                yield "a border has the wrong side"


def judge_polygons(random):
    rows = scenes.patchwork(random)
    clean = create("clean", rows)
    yield passes(
        clean,
        (faults, tiles(clean, range(1, 17))),
        (gaps, tiles(clean, range(4, 16, 2))),
        (seams, tiles(clean, (10, 12, 14, 15))),
    )
    stored = scenes.jittered(random, rows, 0.04)
    dirty = create("dirty", rows, stored=stored, arguments=", method => 'minimal'", max_bytes=DEEP)
    dirty.noise = 0.06
    yield passes(
        dirty, (faults, tiles(dirty, range(2, 17, 2))), (gaps, tiles(dirty, range(5, 16, 2)))
    )
    classes = random.integers(0, 5, len(rows))
    merged = create("merged", rows, classes, merge=True, labels=True, borders=True, max_bytes=DEEP)
    yield passes(
        merged,
        (faults, tiles(merged, range(3, 16, 2))),
        (gaps, tiles(merged, (6, 9))),
        (borders, tiles(merged, (4, 8, 11, 15))),
        (labels, (5, 8)),
    )
    for name, rows in (
        ("squares", scenes.squares(70, 400, 400)),
        ("hexagons", scenes.hexagons(60, 250)),
    ):
        grid = create(name, rows)
        yield passes(grid, (faults, tiles(grid, range(3, 10))), (gaps, tiles(grid, (5, 7))))
    for name, rows in (
        ("plots", scenes.squares(70, 60, 74)),
        ("town", scenes.town(random, 5000)),
        ("lakes", scenes.lakes(random, 40)),
    ):
        apart = create(name, rows, max_bytes=500_000 if name == "plots" else DEEP)
        yield passes(apart, (faults, tiles(apart, (2, *range(6, 14), 15))))
    for name, rows in (
        ("full_grid", scenes.hexagons(60, 40)),
        ("full_plots", scenes.squares(70, 60, 74)),
    ):
        crowd = create(name, rows, max_bytes=15_000)
        yield passes(crowd, (faults, tiles(crowd, range(9, 14))))


def judge_lines_and_points(random):
    rows = scenes.roads(random, 60)
    classes = np.where(np.arange(len(rows)) < 600, 1, random.integers(2, 4, len(rows)))
    for name, options in (
        ("roads", {}),
        ("lanes", {"max_bytes": DEEP}),
        ("joined", {"merge": True, "max_bytes": DEEP}),
        ("jam", {"max_bytes": 20_000}),
    ):
        roads = create(name, rows, classes, **options)
        along = [Tile.at(z, shapely.get_coordinates(rows[290])[0]) for z in range(9, 15)]
        yield passes(roads, (faults, tiles(roads, (1, *range(6, 16)))), (motorway, along))
    places = scenes.places(random, 6000)
    points = create("points", places, point_count=True, weight_column="id", max_bytes=DEEP)
    yield passes(
        points,
        (faults, tiles(points, range(0, 16, 2), 2)),
        (thinning, (2, 5, 7)),
        (heaviest, tiles(points, (3, 6, 9))),
    )
    throng = create("throng", scenes.places(random, 6000), point_count=True, max_bytes=9000)
    yield passes(throng, (thinning, (5, 6, 8)))
    kinds = [scenes.town(random, 900), scenes.roads(random, 30), scenes.places(random, 1300)]
    members = zip(*(rows[-500:] for rows in kinds), strict=True)
    mixed = create("mixed", np.array([shapely.GeometryCollection(it) for it in members]))
    yield passes(mixed, (faults, [Tile.at(z, scenes.CORNER - 99) for z in range(4, 17, 2)]))


def unbroken(layer, tile):
    """A row that crosses cells shows whole, although another one runs beside it."""
    shown = tile.fetch(layer.function)[1]
    lines = shown.shapes[shapely.get_dimensions(shown.shapes) == 1]
    if len(lines) == 0 or (shapely.get_num_geometries(lines) > 1).any():
        yield "dashes"


def crowded(layer, tile):
    """A crowded tile still uses a third of its bytes."""
    if not layer.max_bytes / 3 < tile.fetch(layer.function)[0] <= layer.max_bytes:
        yield "does not use its bytes"


def judge_hard_cases(random):
    tile = Tile(10, 520, 360)

    def in_tile(shapes):
        pixel = (tile.pixel, -tile.pixel)
        return shapely.transform(np.array(shapes), lambda xy: xy * pixel + tile.corner)

    beside = [(1, 100.05), (32, 100.4), (60, 100.05), (130, 100.05), (160, 100.4), (255, 100.05)]
    lines = [shapely.LineString([(1, 100), (255, 100)]), shapely.LineString(beside)]
    twins = create("twins", in_tile([*lines, *shapely.points(random.uniform(0, 256, (20000, 2)))]))
    yield passes(twins, (unbroken, [tile]))
    wool = in_tile([shapely.LineString(random.uniform(70, 120, (600, 2)))])
    yield passes(create("wool", wool, max_bytes=1200), (crowded, [tile]))
    houses = scenes.squares(30, 12, 60)
    stacked = create("stacked", houses, stored=np.tile(houses, 3))
    yield passes(stacked, (faults_of_ink, tiles(stacked, (8, 9))))


def faults_of_ink(layer, tile):
    return area_faults(layer, tile.fetch(layer.function)[1].shapes, layer.near(tile)[0])


def check_the_judge():
    """It finds the faults of plain PostGIS, and ids that are one off."""
    database.execute("""
        CREATE FUNCTION plain(z integer, x integer, y integer) RETURNS bytea RETURN (
            SELECT ST_AsMVT(tile, 'plain', 4096, 'geom', 'id')
            FROM (SELECT id + z / 9 AS id, ST_AsMVTGeom(simple, ST_TileEnvelope(z, x, y)) AS geom
                  FROM clean, ST_Simplify(geom, ST_ZoomTolerance(z, 4)) AS simple) AS tile)""")
    plain = Layer("plain", scenes.patchwork(np.random.default_rng(15)))
    found = [
        it for tile in tiles(plain, (4, 5, 9)) for it in (*faults(plain, tile), *gaps(plain, tile))
    ]
    kinds = {fault.split(" (")[0] for fault in found}
    assert kinds >= {"gap", "invalid coverage edge", "untrue", "incomplete", "ink"}, kinds


def judge_table(table):
    world = "ST_MakeEnvelope(-180, -85.0511287798, 180, 85.0511287798, 4326)"
    clipped = f"ST_Intersection(ST_MakeValid(geom, 'method=structure'), {world})"
    geom = f"CASE WHEN geom @ {world} AND ST_IsValid(geom, 0) THEN geom ELSE {clipped} END"
    degrees = f"(SELECT id, ST_Transform(geom, 4326) AS geom FROM {table}) AS degrees"
    wkbs = database.execute(
        f"SELECT ST_AsBinary(ST_Transform({geom}, 3857)) FROM {degrees} ORDER BY id"
    )
    rows = shapely.make_valid(shapely.from_wkb([wkb for (wkb,) in wkbs]), method="structure")
    layer = create(f"{table}_tile", rows)
    # Real layers have some wide overlaps, which stay.
    layer.is_coverage = False
    return passes(layer, (faults, tiles(layer, range(5, 17), 3)))


if __name__ == "__main__":
    if sys.argv[1:]:
        verdicts = [judge_table(table) for table in sys.argv[1:]]
        sys.exit(not all(verdicts))
    random = np.random.default_rng(15)
    verdicts = [*judge_polygons(random), *judge_lines_and_points(random), *judge_hard_cases(random)]
    check_the_judge()
    sys.exit(not all(verdicts))
