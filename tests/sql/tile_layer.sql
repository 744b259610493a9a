-- ST_CreateTileLayer. tests/tiles/judge.py decodes its tiles; here the pieces are judged.

SET client_min_messages = warning;
\ir ../../examples/demo/sample.sql

-- What a layer has at a zoom, by feature.
CREATE FUNCTION shown(layer text, zoom integer) RETURNS TABLE (id bigint, geom geometry) LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY EXECUTE format('SELECT tile_id::bigint, ST_Union(ST_MakeValid(tile_geom)) FROM %I WHERE tile_zooms @> $1 GROUP BY 1',
        layer || '_pieces') USING zoom;
END $$;

-- The tile that has a point of Web Mercator.
CREATE FUNCTION tile_at(layer text, zoom integer, point geometry, OUT tile bytea) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SELECT %I($1, $2, $3)', layer) INTO tile USING zoom,
        floor(2 ^ zoom * (0.5 + ST_X(point) / ST_ZoomTolerance(0, 256)))::integer,
        floor(2 ^ zoom * (0.5 - ST_Y(point) / ST_ZoomTolerance(0, 256)))::integer;
END $$;

-- MVT stores a text value as the tag 0x0a, its length, and its bytes.
CREATE FUNCTION names(tile bytea, name text) RETURNS boolean
RETURN position(set_byte('\x0a00', 1, octet_length(name)) || convert_to(name, 'UTF8') IN tile) > 0;

CREATE FUNCTION tilejson(layer text) RETURNS jsonb
RETURN (SELECT obj_description(oid, 'pg_proc')::jsonb FROM pg_proc WHERE proname = layer);

-- Polygons, with context.
CALL ST_CreateTileLayer('counties', 'geom', 'plain', columns => '{id,name}', id_column => 'id');
CALL ST_CreateTileLayer('counties', 'geom', 'coarse', id_column => 'id', min_zoom => 6, max_zoom => 7, pixels => 2,
    context_table => 'towns', method => 'minimal', options => '{"Snap": false, "clearance": 50, "min_area": null}');
SELECT test.ok(bool_and(names(tile_at('plain', zoom, inside), name)), 'a county is in its tile, however deep')
FROM counties, ST_Transform((ST_MaximumInscribedCircle(geom)).center, 3857) AS inside, unnest('{6, 10, 14, 22}'::int[]) AS zoom
WHERE id % 5 = 0;
SELECT test.equal(plain(9, 0, 0), '', 'a tile without features'), test.equal(coarse(5, 9, 12), '', 'a tile above min_zoom');
SELECT test.ok(length(coarse(6, 18, 24)) BETWEEN 1 AND length(plain(6, 18, 24)), 'pixels set the detail');
SELECT test.ok(bool_and(ST_Intersects(shown.geom, ST_Transform(towns.geom, 3857))), 'context stays on its side')
FROM counties JOIN towns ON ST_Contains(counties.geom, towns.geom) JOIN shown('coarse', 7) ON shown.id = counties.id
WHERE ST_Area(shown.geom) > 0;
SELECT test.equal(tilejson('plain') -> 'vector_layers', '[{"id": "plain", "fields": {"id": "Number", "name": "String"}}]', 'fields'),
    test.ok(abs((tilejson('plain') #>> '{bounds, 0}')::float8 - ST_XMin(box))
        + abs((tilejson('plain') #>> '{bounds, 3}')::float8 - ST_YMax(box)) < 0.01, 'bounds')
FROM (SELECT ST_Extent(geom) FROM counties) AS extent (box);
SELECT test.ok(pg_get_viewdef('coarse_pieces') || pg_get_functiondef('coarse'::regproc) !~ '_topo_simplify', 'only public functions');

-- Points are thinned, and all are there at max_zoom.
CALL ST_CreateTileLayer('towns', 'geom', 'dots', id_column => 'id', max_zoom => 9);
SELECT test.ok(min(ST_Distance(a.geom, b.geom)) > ST_ZoomTolerance(4, 1.9), 'points keep their distance')
FROM shown('dots', 4) a JOIN shown('dots', 4) b ON a.id < b.id;
SELECT test.ok(bool_and(ST_DWithin(ST_Transform(geom, 3857), (SELECT ST_Collect(geom) FROM shown('dots', 4)), ST_ZoomTolerance(4, 4))),
        'a hidden point has a shown one near it'),
    test.equal((SELECT count(*) FROM shown('dots', 9)), count(*), 'all points at max_zoom')
FROM towns;

-- Cutting loses nothing: a ragged ring with a ragged hole, and a long line.
CREATE TABLE large AS
WITH rings AS (
    SELECT radius, ST_MakeLine(ST_Point(reach * cosd(n / 10.0), reach * sind(n / 10.0), 3857) ORDER BY n) AS line
    FROM unnest('{1e5, 2e5, 3e5}'::float8[]) AS radius, generate_series(0, 3600) AS n, LATERAL (SELECT radius + n % 2 * 500) AS r (reach)
    GROUP BY radius)
SELECT 1 AS id, ST_MakePolygon(shell.line, ARRAY[hole.line]) AS geom FROM rings shell, rings hole WHERE shell.radius = 2e5 AND hole.radius = 1e5
UNION ALL SELECT 2, line FROM rings WHERE radius = 3e5;
CALL ST_CreateTileLayer('large', 'geom', 'cut', id_column => 'id', options => '{"max_bytes": 65536}');
SELECT test.ok(count(*) > 2 AND max(ST_NPoints(tile_geom)) <= 2100, 'large rows are cut'),
    test.ok(abs(sum(ST_Area(tile_geom) + ST_Length(tile_geom)) / min(ST_Area(geom) + ST_Length(geom)) - 1) < 1e-6, 'the pieces add up')
FROM cut_pieces JOIN large ON id = tile_id WHERE tile_zooms @> 15 GROUP BY id;
-- A tile of all pieces is as long as one of the uncut row.
CREATE TABLE meander AS
SELECT 1 AS id, ST_MakeLine(ST_Point(1e4 + 200 * n, 1e4 + n % 2 * 3e4, 3857) ORDER BY n) AS geom FROM generate_series(0, 2999) AS n;
CALL ST_CreateTileLayer('meander', 'geom', 'line', id_column => 'id', options => '{"max_bytes": 65536}');
SELECT test.equal(length(line(6, 32, 31)), length(ST_AsMVT(whole, 'line', 4096, 'geom', 'id')), 'a line is whole again'),
    test.ok((SELECT count(*) FROM line_pieces WHERE tile_zooms @> 6) > 1, 'it was cut')
FROM (SELECT id, ST_AsMVTGeom(geom, ST_TileEnvelope(6, 32, 31)) AS geom FROM meander) AS whole;

-- The pieces of each zoom: specks go to a neighbour, a lone one stays, and a hairline closes.
CREATE TABLE specks AS
SELECT row_number() OVER () AS id, ST_MakeEnvelope(x, y, x + 50, y + 50, 3857) AS geom
FROM generate_series(0, 1950, 50) x, generate_series(0, 1950, 50) y
UNION ALL VALUES (2001, ST_MakeEnvelope(2000.1, 0, 9000, 2000, 3857)), (2002, ST_MakeEnvelope(0, 5000, 50, 5050, 3857));
CALL ST_CreateTileLayer('specks', 'geom', 'sifted', id_column => 'id', options => '{"max_bytes": 65536}');
SELECT test.ok(count(*) BETWEEN least_rows AND most_rows AND bool_or(id = 2002), 'rows at zoom ' || zoom),
    test.ok(GeometryType(ground) = 'POLYGON' AND ST_NRings(ground) = 1 AND abs(ST_Area(ground) / 18e6 - 1) < 0.01, 'no hole at zoom ' || zoom)
FROM (VALUES (14, 1602, 1602), (9, 20, 200), (7, 2, 20)) AS cases (zoom, least_rows, most_rows), shown('sifted', zoom),
    LATERAL (SELECT ST_Union(geom) FROM shown('sifted', zoom) WHERE id <> 2002) AS whole (ground)
GROUP BY zoom, least_rows, most_rows, ground;
SELECT test.equal(count(DISTINCT tile_piece), count(*), 'tile_piece is unique') FROM sifted_pieces;

-- No tile has more than max_bytes, however few those are.
SELECT format($$CALL ST_CreateTileLayer('specks', 'geom', 'tight_%1$s', '{id}', options => '{"max_bytes": %1$s}')$$, most)
FROM unnest('{100, 5000}'::int[]) AS most \gexec
SELECT test.ok(length(tile_at('tight_100', zoom, spot)) BETWEEN 1 AND 100, 'a hundred bytes at zoom ' || zoom),
    test.ok(length(tile_at('tight_5000', zoom, spot)) BETWEEN 5000 / 3 AND 5000, 'a crowded tile at zoom ' || zoom)
FROM generate_series(11, 14) AS zoom, ST_Point(99, 99) AS spot;

-- The same rows give the same bytes, and a refresh with no edit changes no stored row.
CREATE TABLE stored AS SELECT ctid AS place FROM sifted_pieces;
SET topo_simplify.threads = 2;
REFRESH MATERIALIZED VIEW CONCURRENTLY sifted_pieces;
RESET topo_simplify.threads;
SELECT test.equal(array_agg(ctid ORDER BY ctid), ARRAY(TABLE stored ORDER BY 1), 'no row is rewritten') FROM sifted_pieces;

-- The options of the stages, in Web Mercator's metres.
CREATE TABLE parts (id integer, geom geometry);
INSERT INTO parts VALUES (1, ST_Collect(ST_MakeEnvelope(100, 100, 900, 900, 3857), ST_MakeEnvelope(100, 2000, 110, 2010, 3857))),
    (2, ST_MakeEnvelope(803, 100, 1200, 500, 3857)), (3, ST_MakeEnvelope(1200, 100, 1210, 110, 3857)),
    (4, ST_MakeEnvelope(100, 903, 900, 1500, 3857));
CREATE FUNCTION with_options(options jsonb) RETURNS geometry[] LANGUAGE plpgsql AS $$
BEGIN
    CALL ST_CreateTileLayer('parts', 'geom', 'optional', id_column => 'id', options => options || '{"replace": true}');
    RETURN ARRAY(SELECT shown.geom FROM parts LEFT JOIN shown('optional', 16) USING (id) ORDER BY id);
END $$;
SELECT test.ok(ST_Overlaps(g[1], g[2]) AND ST_NumGeometries(g[1]) = 2 AND g[3] IS NOT NULL AND ST_Distance(g[1], g[4]) > 2.9, 'no option')
FROM with_options('{}') AS g;
SELECT test.ok(ST_Touches(g[1], g[2]) AND ST_NumGeometries(g[1]) = 1 AND g[3] IS NULL AND ST_Touches(g[1], g[4]),
    'coverage, min_area, merge_area and snap')
FROM with_options('{"coverage": true, "min_area": 200, "merge_area": 200, "snap": 5}') AS g;
SELECT test.ok(abs(ST_XMin(g[2]) - 800) < 0.01, 'grid') FROM with_options('{"grid": 10}') AS g;
SELECT test.ok(ST_Distance(g[4], ST_Point(100, 1500, 3857)) BETWEEN 1 AND 5.01, 'smooth') FROM with_options('{"smooth": 5}') AS g;

-- Replacing keeps the grants and what calls the function, between stored and live layers too.
CREATE ROLE map_reader;
GRANT SELECT ON optional_pieces TO map_reader;
CREATE VIEW caller AS SELECT optional(10, 512, 511) AS tile;
SELECT with_options('{"live": true}'), with_options('{"live": true, "labels": true}'), with_options('{"borders": true}');
SET ROLE map_reader;
SELECT test.ok(position('optional_borders' IN optional(10, 512, 511)) > 0, 'a reader keeps its grant');
RESET ROLE;
SELECT test.equal(tile, optional(10, 512, 511), 'a caller stays') FROM caller;
CREATE VIEW own_query AS SELECT tile_geom FROM optional_pieces;
SELECT test.fails($$SELECT with_options('{}')$$, '2BP01', 'cannot replace%own_query depends on it%');
DROP OWNED BY map_reader;
DROP ROLE map_reader;

-- Rows and properties by zoom, and the TileJSON of all three layers.
CREATE TABLE ranked AS SELECT id, name, id % 3 AS class, CASE WHEN id = (SELECT min(id) FROM counties) THEN 8 END AS first, geom FROM counties;
CALL ST_CreateTileLayer('ranked', 'geom', 'zoomed', '{name, class}', 'id', options =>
    '{"column_zooms": {"name": 7}, "min_zoom_column": "first", "labels": true, "borders": true, "point_count": true}');
SELECT test.equal(names(tile_at('zoomed', zoom, inside), name), zoom >= coalesce(first, 7), format('%s at zoom %s', name, zoom))
FROM (SELECT * FROM ranked ORDER BY id LIMIT 3) AS some_rows, ST_Transform(ST_PointOnSurface(geom), 3857) AS inside, generate_series(6, 9) AS zoom;
SELECT test.equal(tilejson('zoomed') -> 'vector_layers', '[
    {"id": "zoomed", "fields": {"name": "String", "class": "Number", "point_count": "Number"}},
    {"id": "zoomed_labels", "fields": {"name": "String", "class": "Number"}},
    {"id": "zoomed_borders", "fields": {"left_name": "String", "left_class": "Number", "right_name": "String", "right_class": "Number"}}]',
    'every layer and field');

-- The edges of the world, in several projections. Each row is given in degrees, as is what should show.
CREATE TABLE edges AS
SELECT id, ST_Transform(ST_GeomFromText(wkt, 4326), srid) AS geom, ST_Transform(ST_GeomFromText(expected, 4326), 3857) AS expected
FROM (VALUES
    (1, 4326, 'POLYGON((-180 -90,180 -90,180 90,-180 90,-180 -90))', 'POLYGON((-180 -85.0511,180 -85.0511,180 85.0511,-180 85.0511,-180 -85.0511))'),
    (2, 4326, 'POLYGON((170 0,190 0,190 9,170 9,170 0))', 'MULTIPOLYGON(((170 0,180 0,180 9,170 9,170 0)),((-180 0,-170 0,-170 9,-180 9,-180 0)))'),
    (3, 3832, 'POLYGON((170 20,-170 20,-170 29,170 29,170 20))', 'MULTIPOLYGON(((170 20,180 20,180 29,170 29,170 20)),((-180 20,-170 20,-170 29,-180 29,-180 20)))'),
    (4, 3395, 'POLYGON((-170 40,170 40,170 49,-170 49,-170 40))', 'POLYGON((-170 40,170 40,170 49,-170 49,-170 40))'),
    (5, 4326, 'LINESTRING(10 80,10 90)', 'LINESTRING(10 80,10 85.0511)'),
    (6, 4326, 'MULTIPOINT(0 90,200 10)', 'POINT(-160 10)'),
    (7, 32633, 'LINESTRING(15 50,16 51)', 'LINESTRING(15 50,16 51)'),
    (8, 4269, 'POLYGON((0 80,9 80,9 90,0 90,0 80))', 'POLYGON((0 80,9 80,9 85.0511,0 85.0511,0 80))'),
    (9, 3413, 'POLYGON((60 80,61 80,60 90,60 80))', 'POLYGON((60 80,61 80,61 85.0511,60 85.0511,60 80))'),
    (10, 4326, 'POINT(0 -90)', NULL)
) AS cases (id, srid, wkt, expected)
UNION ALL VALUES
    (11, ST_Buffer(ST_Point(0, 0, 3031), ST_Y(ST_Transform(ST_Point(0, -70, 4326), 3031)), 999),
        ST_Transform(ST_MakeEnvelope(-180, -85.0511, 180, -70, 4326), 3857)),
    (12, ST_MakeEnvelope(0, 0, 1e6, 3e7, 3857), ST_MakeEnvelope(0, 0, 1e6, 20037508, 3857));
CALL ST_CreateTileLayer('edges', 'geom', 'world', id_column => 'id');
SELECT test.ok(coalesce(ST_HausdorffDistance(shown.geom, expected) < 100, shown.geom IS NULL AND expected IS NULL),
    format('row %s shows as %s', id, left(ST_AsText(ST_Transform(shown.geom, 4326), 3), 300)))
FROM edges LEFT JOIN shown('world', 15) USING (id);
SELECT test.ok(bool_and(world(1, x, y) <> ''), 'tiles at the edges') FROM generate_series(0, 1) x, generate_series(0, 1) y;

-- Odd rows, names and types, from a view whose function needs the caller's search path.
CREATE SCHEMA "My ""Maps""";
SET search_path = "My ""Maps""", public;
CREATE DOMAIN code AS smallint;
CREATE TABLE odd AS
SELECT id::code, ST_GeomFromEWKT(wkt) AS "The Geom", 'row ' || id AS "It's %s", 1.5 AS z, '{"a": 1}'::json AS geom, '{"key": "value"}'::jsonb AS tags
FROM unnest(ARRAY['SRID=4326;POINT ZM(1 1 2 3)', 'SRID=4326;LINESTRING M(1 2 0,3 2 1)', 'SRID=4326;POLYGON((1 3,3 5,3 3,1 5,1 3))',
    'SRID=4326;CURVEPOLYGON(CIRCULARSTRING(5 5,7 5,5 5))', 'SRID=4326;GEOMETRYCOLLECTION(POINT(9 9),LINESTRING(8 1,9 3))',
    'SRID=4326;TIN(((11 1,13 1,11 3,11 1)))', 'SRID=4326;GEOMETRYCOLLECTION(POLYGON EMPTY,POINT(15 9))',
    NULL, 'POLYGON EMPTY', 'SRID=4326;POINT EMPTY']) WITH ORDINALITY AS rows (wkt, id);
CREATE FUNCTION odd_rows() RETURNS SETOF odd LANGUAGE plpgsql AS 'BEGIN RETURN QUERY TABLE odd; END';
-- From PostgreSQL 17, no materialized view is refreshed under the caller's search path.
SELECT 'ALTER FUNCTION odd_rows SET search_path FROM CURRENT' WHERE current_setting('server_version_num')::integer >= 170000 \gexec
CREATE VIEW "Odd; View" AS SELECT * FROM odd_rows();
CALL ST_CreateTileLayer('"Odd; View"', 'The Geom', 'It''s a.%1$s "Layer"', ARRAY['It''s %s', 'z', 'geom', 'tags'], 'id');
SELECT test.equal(array_agg(id::integer ORDER BY id), '{1,2,3,4,5,6,7}', 'odd rows'),
    test.ok(bool_and(names(tile, '{"a": 1}') AND names(tile, 'value') AND NOT names(tile, '1.5')), 'types of fields')
FROM odd, "My ""Maps"""."It's a.%1$s ""Layer"""(3, 4, 3) AS tile WHERE names(tile, "It's %s");
SELECT test.equal(current_setting('search_path'), '"My ""Maps""", public', 'the search path afterwards');
RESET search_path;

-- An empty table makes a layer that a refresh fills.
CREATE TABLE later (name text, geom geometry(Geometry, 4326));
CALL ST_CreateTileLayer('later', 'geom', 'filled', '{name}');
SELECT test.equal(filled(0, 0, 0), '', 'an empty layer'), test.ok(NOT tilejson('filled') ? 'bounds', 'it has no bounds');
INSERT INTO later VALUES ('new', ST_MakeEnvelope(0, 0, 9, 9, 4326));
REFRESH MATERIALIZED VIEW CONCURRENTLY filled_pieces;
SELECT test.ok(names(filled(0, 0, 0), 'new'), 'a refresh');
DROP MATERIALIZED VIEW filled_pieces CASCADE;
SELECT test.ok(to_regproc('filled') IS NULL, 'the function goes with the view');

-- Errors.
CREATE TABLE nowhere AS SELECT ST_Point(1, 1) AS geom, 1 AS tile_geom;
CREATE TABLE broken AS SELECT ST_Point(1, 1, 998999) AS geom;
CREATE TABLE globe (geom geography);
CREATE TABLE objects (oid oid);
INSERT INTO objects SELECT oid FROM pg_class UNION ALL SELECT oid FROM pg_proc;
SELECT test.fails(format('CALL ST_CreateTileLayer(%s)', arguments), code, pattern)
FROM (VALUES
    ($$'counties', 'geom', 'plain'$$, '42P07', 'relation plain_pieces already exists%DROP MATERIALIZED VIEW%'),
    ($$'counties', 'geom', 'shown'$$, '42723', 'function shown already exists'),
    ($$'counties', 'shape', 'new'$$, '42703', 'table public.counties has no column shape'),
    ($$'counties', 'name', 'new'$$, '42804', '%has type text, not geometry%'),
    ($$'globe', 'geom', 'new'$$, '42804', '%not geography%'),
    ($$'counties', 'geom', 'new', context_table => 'globe'$$, '42804', '%not geography%'),
    ($$'counties', 'geom', 'new', '{Name}'$$, '42703', '%has no column "Name"'),
    ($$'counties', 'geom', 'new', '{name,name}'$$, '22023', '%a name twice'),
    ($$'counties', 'geom', 'new', '{geom}'$$, '22023', '%the geometry column%'),
    ($$'counties', 'geom', 'new', id_column => 'name'$$, '42804', '%integer type'),
    ($$'counties', 'geom', NULL$$, '22023', '%must not be NULL'),
    ($$'counties', 'geom', repeat('n', 57)$$, '22023', '%56 bytes%'),
    ($$'counties', 'geom', 'new', min_zoom => 15$$, '22023', 'min_zoom and max_zoom%'),
    ($$'counties', 'geom', 'new', pixels => 'NaN'$$, '22023', 'pixels must%'),
    ($$'later', 'geom', 'new', method => 'best'$$, '22023', 'unknown method%'),
    ($$'later', 'geom', 'new', options => '{"snap": "1); --"}'$$, '22023', 'option "snap" must be%'),
    ($$'later', 'geom', 'new', options => '{"lonlat": true}'$$, '22023', 'option "lonlat" does not apply%'),
    ($$'counties', 'geom', 'new', context_table => 'counties'$$, '22023', '%its own context%'),
    ($$'counties', 'geom', 'new', context_table => 'nowhere'$$, '22023', 'column geom of public.nowhere has SRID 0%'),
    ($$'nowhere', 'geom', 'new'$$, '22023', 'column geom of public.nowhere has SRID 0%ST_SetSRID.'),
    ($$'nowhere', 'geom', 'new', '{tile_geom}'$$, '22023', '%needs the name tile_geom%'),
    ($$'later', 'geom', 'new', options => '{"max_bytes": 1.5}'$$, '22023', 'option "max_bytes" must be%'),
    ($$'later', 'geom', 'new', options => '{"buffer": -1}'$$, '22023', 'option "buffer" must be%'),
    ($$'later', 'geom', 'new', options => '{"weight_column": "size"}'$$, '42703', '%has no column size'),
    ($$'later', 'geom', 'new', options => '{"min_zoom_column": "name"}'$$, '42804', 'min_zoom_column name of%numeric type'),
    ($$'later', 'geom', 'new', options => '{"column_zooms": {"name": 3}}'$$, '22023', '%"name", which is not one of the columns'),
    ($$'later', 'geom', 'new', '{name}', options => '{"column_zooms": {"name": 20}}'$$, '22023', '%"name" the zoom 20%'),
    ($$'later', 'geom', 'new', '{name}', options => '{"column_zooms": {"name": -1}}'$$, '22023', '%not {"name":-1}'),
    ($$'broken', 'geom', 'new'$$, 'XX000', '%998999%')
) AS cases (arguments, code, pattern);
SELECT test.equal(count(*), 0, 'objects that errors left behind')
FROM (SELECT oid FROM pg_class UNION ALL SELECT oid FROM pg_proc EXCEPT TABLE objects) AS added;
SELECT test.fails('SELECT plain(1, 2, 0)', '22023', 'x and y must be from 0 to 1 at zoom 1%'),
    test.fails('SELECT plain(-1, 0, 0)', '22023', 'z must be from 0 to 31%');
