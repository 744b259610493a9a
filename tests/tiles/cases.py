"""Small layers whose right tiles are known. Each was once drawn wrongly."""

import sys
from collections.abc import Callable

import mapbox_vector_tile
import numpy as np
import psycopg
import shapely
from decoding import SIDE, UNIT, Features, Tile, database

Case = Callable[[], None]
CASES: list[Case] = []


def case(function: Case) -> Case:
    CASES.append(function)
    return function


def check(is_right: object, *seen: object) -> None:
    if not is_right:
        raise AssertionError(*seen)


def value(query: str) -> object:
    return database.execute(query).fetchone()[0]


def create(rows: str, arguments: str = "min_zoom => 0") -> str:
    """Makes the layer `probe` of a query for `id` and `geom`, and gives the messages of that."""
    database.execute(f"DROP TABLE IF EXISTS source CASCADE; CREATE TABLE source AS {rows}")
    messages = []

    def keep(notice: psycopg.errors.Diagnostic) -> None:
        messages.append(f"{notice.severity_nonlocalized}: {notice.message_primary}")

    database.add_notice_handler(keep)
    database.execute(
        f"CALL ST_CreateTileLayer('source', 'geom', 'probe', id_column => 'id', {arguments})"
    )
    database.remove_notice_handler(keep)
    return "\n".join(messages)


def row(ewkt: str) -> str:
    return f"SELECT 1 AS id, '{ewkt}'::geometry AS geom"


def squares(count: int, start: int, step: int, side: int) -> str:
    return f"""
        SELECT i * {count} + j + 1 AS id,
            ST_MakeEnvelope(x, y, x + {side}, y + {side}, 3857) AS geom
        FROM generate_series(0, {count - 1}) i, generate_series(0, {count - 1}) j,
            LATERAL (SELECT {start} + i * {step}, {start} + j * {step}) AS corner (x, y)"""


def shown(tile: Tile) -> Features:
    """The features of a tile, which has to be within the default `max_bytes`."""
    size, features, *_ = tile.fetch("probe")
    check(size <= 500_000, size)
    return features


def area(tile: Tile) -> float:
    """What the polygons of a tile cover, in square metres."""
    return shapely.area(shown(tile).shapes).sum() * tile.pixel**2


def lines(tile: Tile) -> list[np.ndarray]:
    return [shapely.get_coordinates(it) for it in shapely.get_parts(shown(tile).shapes)]


def keys(data: bytes) -> tuple[list[str], list[list[str]]]:
    """The table of keys of a tile's first layer, and the keys of each of its features."""
    message = mapbox_vector_tile.Mapbox.vector_tile_pb2.tile()
    message.ParseFromString(data)
    layer = message.layers[0]
    return list(layer.keys), [[layer.keys[at] for at in it.tags[::2]] for it in layer.features]


@case
def a_grid_stays_a_grid() -> None:
    create(squares(130, 10_000, 2000, 2000))
    shapes = shown(Tile.at(7, (1e5, 1e5))).shapes
    widest = 2 * shapely.minimum_bounding_radius(shapes).max()
    check(len(shapes) > 2000 and widest < 10, len(shapes), widest)


@case
def a_crowded_tile_is_as_dark_and_spares_a_far_hall() -> None:
    hall = "SELECT 99999, ST_MakeEnvelope(5e5, 100, 500080, 180, 3857)"
    create(f"{squares(130, 10, 74, 60)} UNION ALL {hall}")
    tile = Tile.at(12, (10, 10))
    count, share = len(shown(tile).ids), area(tile) / (130 * 60) ** 2
    check(count > 2000 and abs(share - 1) < 0.15, count, share)
    far = Tile.at(12, (5e5, 100))
    check(shown(far).ids == [99999], shown(far).ids)
    request = f"SELECT probe({far.z}, {far.x}, {far.y})"
    with_crowd = value(request)
    create(f"SELECT * FROM ({hall}) AS hall (id, geom)")
    check(value(request) == with_crowd, "the crowd changes the hall's tile")


@case
def most_huts_of_a_crowded_tile_show_at_max_zoom() -> None:
    create(squares(130, 10, 18, 12))
    count = len(shown(Tile.at(14, (10, 10))).ids)
    check(count > 130**2 / 2, count)


@case
def a_town_of_small_houses_keeps_its_area() -> None:
    create(squares(40, 100, 25, 14))
    share = area(Tile.at(11, (100, 100))) / (40 * 14) ** 2
    check(abs(share - 1) < 0.15, share)


@case
def streams_that_end_in_one_point_both_run_north() -> None:
    create("""
        SELECT 1 AS id, ST_Collect(arm) AS geom FROM (
            SELECT ST_MakeLine(
                ST_Point(5000 + side * (600 - k) * 5 + 30 * (k % 2), 100 + k * 15, 3857) ORDER BY k)
            FROM generate_series(0, 600) k, unnest('{-1,1}'::int[]) side GROUP BY side) arms (arm)
    """)
    steps = np.concatenate([np.diff(it[:, 1]) for it in lines(Tile.at(13, (5000, 9100)))])
    check(len(steps) > 100 and (steps <= 0).all(), len(steps), (steps > 0).sum())


@case
def streams_from_both_sides_flow_to_their_confluence() -> None:
    point = "ST_Point(1e4 + 500 * n, 1e4 + n % 2 * 3e3, 3857)"
    create(f"""
        SELECT 1 AS id, ST_Collect(
            (SELECT ST_MakeLine({point} ORDER BY n) FROM generate_series(0, 500) n),
            (SELECT ST_MakeLine({point} ORDER BY n DESC) FROM generate_series(500, 700) n)) AS geom
    """)
    ends = sorted((it[0, 0] / UNIT, it[-1, 0] / UNIT) for it in lines(Tile(7, 64, 63)))
    check(ends == [(131, 3401), (4160, 3401)], ends)


@case
def two_laps_both_run_anticlockwise() -> None:
    create("""
        SELECT 1 AS id, ST_MakeLine(
            ST_Point(5e4 + reach * cosd(n % 360), 5e4 + reach * sind(n % 360), 3857)
            ORDER BY n) AS geom
        FROM generate_series(0, 720) n, LATERAL (SELECT 3e4 + n % 2 * 600) AS ragged (reach)
    """)
    tile = Tile(9, 256, 255)
    centre = shapely.get_coordinates(tile.place(shapely.Point(5e4, 5e4)))
    rays = [(it - centre) @ (1, -1j) for it in lines(tile)]
    turns = np.concatenate([np.angle(it[1:] / it[:-1]) for it in rays])
    check(len(turns) > 100 and (turns >= 0).all(), len(turns), (turns < 0).sum())


@case
def houses_a_metre_apart_keep_their_gap_and_corners() -> None:
    create("""
        SELECT 1 AS id, ST_MakeEnvelope(10, 10, 20, 22, 3857) AS geom
        UNION ALL SELECT 2, ST_MakeEnvelope(21, 14, 30, 28, 3857)
    """)
    tile = Tile.at(19, (20, 20))
    houses = shown(tile).shapes
    gap, points = shapely.distance(*houses) * tile.pixel, shapely.get_num_coordinates(houses)
    check(abs(gap - 1) < 0.05 and list(points) == [5, 5], gap, points)


@case
def a_road_of_short_rows_stays_straight_among_many_streets() -> None:
    create("""
        SELECT k + 1 AS id, ST_MakeLine(
            ST_Point(100 + k * 20, 5500 + k * 9, 3857),
            ST_Point(120 + k * 20, 5509 + k * 9, 3857)) AS geom
        FROM generate_series(0, 399) k
        UNION ALL SELECT 1000 + i * 120 + j, ST_MakeLine(
            ST_Point(100 + i * 70, 100 + j * 40, 3857), ST_Point(160 + i * 70, 100 + j * 40, 3857))
        FROM generate_series(0, 119) i, generate_series(0, 119) j
    """)
    tile = Tile.at(12, (100, 100))
    features = shown(tile)
    road = features.shapes[[it is None or it <= 400 for it in features.ids]]
    ratio = shapely.length(road).sum() * tile.pixel / (400 * np.hypot(20, 9))
    check(abs(ratio - 1) < 0.03, ratio)


@case
def every_member_of_a_collection_shows() -> None:
    members = (
        "POINT(100 100),LINESTRING(200 100,200 900),POLYGON((500 500,900 500,900 900,500 500))"
    )
    create(row(f"SRID=3857;GEOMETRYCOLLECTION({members})"))
    dimensions = sorted(shapely.get_dimensions(shown(Tile.at(14, (100, 100))).shapes))
    check(dimensions == [0, 1, 2], dimensions)


@case
def adjacent_members_of_a_collection_keep_their_border() -> None:
    create("""
        SELECT 1 AS id, ST_ForceCollection(ST_Collect(
            ST_MakeEnvelope(100, 100, 500, 500, 3857),
            ST_MakeEnvelope(500, 100, 900, 500, 3857))) AS geom
    """)
    tile = Tile.at(14, (100, 100))
    polygons = shapely.get_parts(shown(tile).shapes)
    outline = shapely.length(polygons).sum() * tile.pixel
    check(len(polygons) == 2 and abs(outline - 3200) < 5, len(polygons), outline)


@case
def the_buffer_reaches_across_the_antimeridian() -> None:
    for z, y, west, latitude in (3, 3, 0.1, 10), (2, 1, 0.01, 30):
        create(f"""
            SELECT 1 AS id, ST_Point(180 - {west}, {latitude}, 4326) AS geom
            UNION ALL SELECT 2, ST_Point(-{west}, {latitude}, 4326)
        """)
        across_180, across_0 = shown(Tile(z, 0, y)), shown(Tile(z, 2 ** (z - 1), y))
        check((across_180.ids, across_0.ids) == ([1], [2]), across_180, across_0)
        check(across_180.shapes[0] == across_0.shapes[0], across_180, across_0)


@case
def a_cell_across_the_antimeridian_is_a_band_with_a_notice() -> None:
    messages = create(row("SRID=4326;POLYGON((179.5 0,-179.5 0,-179.5 3,179.5 3,179.5 0))"))
    check("ST_ShiftLongitude" in messages, messages)
    band = shapely.clip_by_rect(shapely.union_all(shown(Tile(0, 0, 0)).shapes), 0, 0, SIDE, SIDE)
    _, top, _, bottom = band.bounds
    degrees = band.area / (bottom - top) * 360 / SIDE
    check(round(degrees) == 359, degrees)


@case
def a_wider_buffer_holds_a_farther_point() -> None:
    point = "SELECT 1 AS id, ST_Point(-ST_ZoomTolerance(14, 6), 1000, 3857) AS geom"
    for options, ids in ("{}", []), ('{"buffer": 8}', [1]):
        create(point, f"options => '{options}'")
        check(shown(Tile.at(14, (10, 1000))).ids == ids, options)


@case
def a_canal_that_rounds_to_a_straight_line_shows() -> None:
    corners = "ST_MakeEnvelope(1e5, 1e5, 154000, 100006, 3857)"
    create(f"SELECT 1 AS id, ST_Segmentize({corners}, 9000) AS geom")
    for zoom in range(2, 10):
        tile = Tile.at(zoom, (1e5, 1e5))
        west, _, east, _ = shapely.total_bounds(shown(tile).shapes)
        check(east - west >= min(54000 / tile.pixel, 100) - 2 * UNIT, zoom, west, east)


@case
def a_small_loop_shows_in_an_empty_tile() -> None:
    create(row("SRID=3857;LINESTRING(100000 100000,100300 100000,100300 100300,100000 100000)"))
    check(shown(Tile.at(3, (1e5, 1e5))).ids == [1])


@case
def features_keep_their_order_where_a_scan_could_be_parallel() -> None:
    database.execute("""
        SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
        SET min_parallel_table_scan_size = 0
    """)
    plots = squares(50, 100, 150, 200)
    create(
        f"SELECT *, repeat('x', 1500) AS pad FROM ({plots}) AS plots ORDER BY id",
        "min_zoom => 12, max_zoom => 12",
    )
    for _ in range(2):
        check(shown(Tile.at(12, (100, 100))).ids == list(range(1, 2501)))
        database.execute("REFRESH MATERIALIZED VIEW probe_pieces")


@case
def a_thousand_fixes_within_a_metre_make_a_layer_at_the_deepest_zooms() -> None:
    database.execute("SET temp_file_limit = '200MB'; SELECT setseed(0.1)")
    for zoom in 22, 24:
        create(
            """SELECT 1 AS id, ST_MakeLine(
                   ST_Point(151.2 + random() * 1e-5, -33.87 + random() * 1e-5, 4326)
                   ORDER BY n) AS geom
               FROM generate_series(1, 1000) n""",
            f"max_zoom => {zoom}",
        )
        start = "ST_Transform(ST_StartPoint(geom), 3857)"
        place = value(f"SELECT ARRAY[ST_X({start}), ST_Y({start})] FROM source")
        check(shown(Tile.at(zoom, place)).ids == [1], zoom)


@case
def a_refresh_of_one_row_is_too_cheap_to_be_compiled() -> None:
    create(row("SRID=4326;LINESTRING(0 0,1 1,2 0)"))
    query = value("SELECT pg_get_viewdef('probe_pieces')")
    cost = value(f"EXPLAIN (FORMAT JSON) {query}")[0]["Plan"]["Total Cost"]
    check(cost < float(value("SHOW jit_above_cost")), cost)


@case
def bounds_that_end_at_180_degrees_do_not_wrap() -> None:
    cable = """
        SELECT 1 AS id, ST_MakeLine(
            ST_Point(100 + n / 10.0, 10 + sin(n / 7.0) + 0.1 * sin(n * 1.3), 4326)
            ORDER BY n) AS geom
        FROM generate_series(0, 800) n"""
    for arguments in "pixels => 0.5", "pixels => 0.3", """options => '{"grid": 10}'""":
        create(cable, arguments)
        west, _, east, _ = value("SELECT obj_description('probe'::regproc)::jsonb -> 'bounds'")
        check(abs(west - 100) < 0.001 and 179.999 < east <= 180, arguments, west, east)


@case
def a_negative_id_gets_a_warning_and_a_numeric_keeps_its_digits() -> None:
    messages = create(
        """SELECT -62422::bigint AS id, 12345678901234567891::numeric AS parcel, 1.5 AS share,
               ST_Point(1, 1, 4326) AS geom""",
        "columns => '{parcel, share}'",
    )
    check("WARNING: the id -62422 is negative" in messages, messages)
    features = shown(Tile(0, 0, 0))
    [properties] = features.properties
    check(features.ids == [None] and properties["share"] == 1.5, features)
    check(str(properties["parcel"]) == "12345678901234567891", properties)


@case
def a_layer_named_pieces_with_columns_z_x_and_y_survives_its_definition() -> None:
    database.execute("""
        CREATE TABLE xyz AS SELECT 4 AS z, 5 AS x, 6 AS y, ST_Point(1, 1, 4326) AS geom;
        CALL ST_CreateTileLayer('xyz', 'geom', 'pieces', '{z,x,y}')
    """)
    database.execute(value("SELECT pg_get_functiondef('pieces'::regproc)"))
    properties = Tile(3, 4, 3).fetch("pieces")[1].properties
    check(properties == [{"z": 4, "x": 5, "y": 6}], properties)


@case
def row_level_security_gets_a_warning() -> None:
    point = row("SRID=4326;POINT(1 1)")
    check(create(point) == "")
    messages = create(f"{point}; ALTER TABLE source ENABLE ROW LEVEL SECURITY")
    check(messages.startswith("WARNING: public.source has row-level security"), messages)


@case
def no_key_comes_twice_with_jsonb_columns() -> None:
    create(
        """SELECT id, 'column' AS name, tags::jsonb, more::jsonb,
               ST_Point(id * 40, 1, 4326) AS geom
           FROM (VALUES (1, '{"name": "tag", "a": 1}', '{"a": 2, "b": 3}'),
               (2, '{"b": 4}', '{"name": 5}')) AS tagged (id, tags, more)""",
        "columns => '{tags, name, more}'",
    )
    table, features = keys(value("SELECT probe(0, 0, 0)"))
    check(sorted(table) == ["a", "b", "name"], table)
    check([sorted(it) for it in features] == [["a", "b", "name"], ["b", "name"]], features)


@case
def a_latin1_database_writes_utf8() -> None:
    name = f"{database.info.dbname}_latin1"
    database.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'")
    with psycopg.connect(dbname=name, client_encoding="UTF8") as latin1:
        latin1.execute("""
            CREATE EXTENSION topo_simplify CASCADE;
            CREATE TABLE towns AS
            SELECT 'Zürich' AS straße, '{"größe": "groß"}'::jsonb AS tags,
                ST_Point(8, 47, 4326) AS geom
        """)
        for is_live in "false", "true":
            latin1.execute(f"""CALL ST_CreateTileLayer('towns', 'geom', 'städte',
                '{{straße, tags}}', options => '{{"replace": true, "live": {is_live}}}')""")
            [(data,)] = latin1.execute("SELECT städte(0, 0, 0)", prepare=False)
            [town] = mapbox_vector_tile.decode(data)["städte"]["features"]
            check(town["properties"] == {"straße": "Zürich", "größe": "groß"}, town)
        latin1.execute("UPDATE towns SET straße = 'Köln'; SELECT ST_RefreshTileLayer('städte')")
        [(stored,)] = latin1.execute("SELECT min(straße) FROM städte_pieces")
        check(stored == "Köln", stored)


def passes(function: Case) -> bool:
    try:
        function()
    except (AssertionError, psycopg.Error) as failure:
        print(f"failed: {function.__name__.replace('_', ' ')}: {failure}")
        return False
    finally:
        database.execute("RESET ALL")
    return True


if __name__ == "__main__":
    # The same queries are asked of one layer after another.
    database.prepare_threshold = None
    verdicts = [passes(function) for function in CASES]
    sys.exit(not all(verdicts))
