-- Live layers: after each of a seeded series of edits, a refresh gives what a new layer has, and lists
-- the tiles that changed.

SET client_min_messages = warning;
SELECT setseed(0.25);
CREATE SCHEMA fresh;

-- A row of some kind and size near a place, in kilometres from a corner of four tiles of zoom 5.
CREATE FUNCTION shape(kind integer, x float8, y float8, size float8, srid integer) RETURNS geometry
RETURN (SELECT ST_Transform(CASE kind % 4
        WHEN 0 THEN ST_Buffer(middle, 1000 * size, 4)
        WHEN 1 THEN ST_Segmentize(ST_MakeLine(middle, ST_Translate(middle, 9000 * size * cos(x), 9000 * size * sin(x))), 800 * size)
        WHEN 2 THEN middle
        ELSE ST_Expand(middle, 500 * size) END, srid)
    FROM ST_Point(1252344 + 1000 * x, 6261721 + 1000 * y, 3857) AS middle);

CREATE FUNCTION create_layer(srid integer, arguments text, schema_name text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('search_path', schema_name || ', public', true);
    EXECUTE format($sql$CALL ST_CreateTileLayer('things', 'geom', 'map', '{name, kind}', %s)$sql$, arguments);
    PERFORM set_config('search_path', 'public', true);
END $$;

-- The tiles that are watched: at each zoom, those of some places where the edits are.
CREATE TABLE watched (z integer, x integer, y integer, tile bytea);
CREATE FUNCTION watch(spots geometry) RETURNS void LANGUAGE sql AS $$
    TRUNCATE watched;
    INSERT INTO watched
    SELECT DISTINCT z, floor(2 ^ z * (0.5 + ST_X(geom) / world)), floor(2 ^ z * (0.5 - ST_Y(geom) / world)), NULL::bytea
    FROM ST_DumpPoints(ST_Transform(spots, 3857)), generate_series(2, 14, 2) AS z, ST_ZoomTolerance(0, 256) AS world
$$;

-- Makes an edit to some rows, and checks the refresh. Gives the length of its list.
CREATE FUNCTION check_edit(edit text, srid integer, arguments text) RETURNS bigint LANGUAGE plpgsql SET jit = off AS $$
DECLARE
    edited geometry;
BEGIN
    CREATE TEMP TABLE earlier AS SELECT geom, things::text AS whole FROM things;
    EXECUTE edit;
    SELECT ST_Collect(ST_GeometryN(ST_Points(geom), 1)) INTO edited FROM (
        SELECT geom FROM (TABLE earlier UNION ALL SELECT geom, things::text AS whole FROM things) AS both_times
        GROUP BY geom, whole HAVING count(*) % 2 = 1 ORDER BY md5(whole) LIMIT 3) AS some_rows;
    PERFORM watch(edited);
    UPDATE watched SET tile = public.map(z, x, y);
    CREATE TEMP TABLE expired AS SELECT * FROM ST_RefreshTileLayer('map');

    PERFORM create_layer(srid, arguments, 'fresh');
    PERFORM test.equal(count(*), 0, 'stored rows that differ after ' || edit)
    FROM (SELECT pieces::text FROM public.map_pieces AS pieces) AS ours (whole)
        FULL JOIN (SELECT pieces::text FROM fresh.map_pieces AS pieces) AS theirs (whole) USING (whole)
    WHERE ours.whole IS NULL OR theirs.whole IS NULL;
    PERFORM test.ok(bool_and(now = fresh.map(z, x, y)), 'the tiles of a new layer after ' || edit),
        test.ok(bool_and(EXISTS (
            SELECT FROM expired AS e WHERE (e.z = w.z OR e.deeper AND e.z < w.z) AND (e.x, e.y) = (w.x >> (w.z - e.z), w.y >> (w.z - e.z))
        )) FILTER (WHERE now <> tile), 'tiles change and are listed after ' || edit)
    FROM watched AS w, public.map(z, x, y) AS now;
    PERFORM test.equal(count(*), 0, 'tiles of a second refresh') FROM ST_RefreshTileLayer('map');
    CALL ST_DropTileLayer('fresh.map');
    RETURN count(*) FROM expired;
END $$;

CREATE TABLE things (id serial, name text, kind integer, note text, geom geometry);
CREATE INDEX ON things USING gist (geom);
CREATE TABLE towns (geom geometry);
CREATE INDEX ON towns USING gist (geom);

CREATE PROCEDURE run_series(srid integer, arguments text) LANGUAGE plpgsql AS $$
DECLARE
    scatter text := 'INSERT INTO things (name, kind, geom) SELECT ''row '' || n %% 7, n %% 5, '
        'shape(n, %2$s * random() - 9, %2$s * random() - 9, %3$s * random(), %4$s) FROM generate_series(1, %1$s) AS n';
    leaves bigint[];
    edit text;
    most bigint;
    listed bigint;
BEGIN
    TRUNCATE things, towns RESTART IDENTITY;
    EXECUTE format(scatter, 700, 90, 1, srid);
    INSERT INTO towns SELECT shape(2, 60 * random(), 60 * random(), 0, srid) FROM generate_series(1, 50);
    PERFORM create_layer(srid, arguments, 'public');
    FOR edit, most IN VALUES
        ('UPDATE things SET name = ''renamed'' WHERE id = 40', 300),
        (format('UPDATE things SET geom = shape(id, 99 * random(), 99 * random(), 1, %s) WHERE id IN (8, 9, 10)', srid), 900),
        ('INSERT INTO things SELECT * FROM things WHERE id IN (20, 22)', 600),
        (format(scatter, 800, 4, 0.02, srid), NULL),
        ('DELETE FROM things WHERE id % 50 = 3', NULL),
        (format('INSERT INTO things (geom) SELECT ST_MakePolygon(ST_Boundary(shape(3, 60, 60, 1, %1$s)), '
            'ARRAY[ST_Boundary(shape(3, 60, 60, 90, %1$s))])', srid), NULL),
        (format('INSERT INTO things (geom) VALUES (shape(0, 900, -900, 5, %s))', srid), 300),
        ('DELETE FROM things WHERE id BETWEEN 150 AND 1490', NULL),
        ('TRUNCATE things', NULL),
        (format(scatter, 1200, 30, 0.1, srid), NULL)
    LOOP
        listed := check_edit(edit, srid, arguments);
        PERFORM test.ok(listed <= coalesce(most, listed), format('%s tiles are listed after %s', listed, edit));
        DROP TABLE earlier, expired;
        leaves := leaves || (SELECT count(*) FROM map_pieces WHERE _tile_cell >> 60 = 1);
    END LOOP;
    PERFORM test.ok(leaves[4] > leaves[3] AND leaves[8] < leaves[3] AND leaves[10] > leaves[9], 'cells split and join: ' || leaves::text);
    CALL ST_DropTileLayer('map');
END $$;

CALL run_series(3857, $$id_column => 'id', max_zoom => 12, options => '{"live": true, "max_bytes": 65536}'$$);
CALL run_series(25832, $$min_zoom => 2, max_zoom => 9, context_table => 'towns', options => '{"live": true, "merge": true,
    "labels": true, "borders": true, "point_count": true, "column_zooms": {"name": 8}, "weight_column": "id",
    "min_zoom_column": "kind", "max_bytes": 20000}'$$);

-- What costs no refresh, and what a refresh lists no tile for.
TRUNCATE things;
INSERT INTO things (name, geom) VALUES ('lake', ST_Buffer(ST_Point(10, 50, 4326), 3, 10000));
CALL ST_CreateTileLayer('things', 'geom', 'map', '{name}', context_table => 'towns', options => '{"live": true}');
UPDATE things SET note = 'unused';
SELECT test.equal(count(*), 0, 'notes of an unused column') FROM map_edits;
BEGIN; DELETE FROM things; ROLLBACK;
UPDATE things SET name = 'pond'; UPDATE things SET name = 'lake';
INSERT INTO things (geom) VALUES (NULL), ('SRID=4326;POINT EMPTY'), ('POINT(1 1)'), (ST_Point('NaN', 1, 4326));
DELETE FROM things WHERE name IS NULL;
CREATE TABLE stored AS SELECT ctid AS place FROM map_pieces WHERE _tile_cell <> 0;
SELECT test.equal(count(*), 0, 'tiles after edits that were undone') FROM ST_RefreshTileLayer('map');
SELECT test.equal(array_agg(ctid ORDER BY ctid), ARRAY(TABLE stored ORDER BY 1), 'no row is rewritten') FROM map_pieces WHERE _tile_cell <> 0;

-- An edit to one corner of a huge row expires that corner, even without an id.
UPDATE things SET geom = ST_MakePolygon(ST_SetPoint(ST_ExteriorRing(geom), 5000, ST_Translate(ST_PointN(ST_ExteriorRing(geom), 5001), 0.001, 0)));
SELECT test.ok(count(*) BETWEEN 10 AND 300, 'a short list'),
    test.ok(bool_and(ST_DWithin(ST_TileEnvelope(z, x, y), corner, 150000) AND (z >= 8 OR NOT deeper)), 'only tiles near the corner')
FROM ST_RefreshTileLayer('map'), (SELECT ST_Transform(ST_PointN(ST_ExteriorRing(geom), 5001), 3857) FROM things) AS edited (corner);

-- So does an edit to a row that is huge only on the map, and lies in one cell.
UPDATE things SET geom = ST_Buffer(ST_Point(10, 50, 4326), 3, 100);
SELECT count(*) FROM ST_RefreshTileLayer('map');
UPDATE things SET geom = ST_MakePolygon(ST_SetPoint(ST_ExteriorRing(geom), 50, ST_Translate(ST_PointN(ST_ExteriorRing(geom), 51), 0.01, 0)));
SELECT test.ok(bool_and(ST_DWithin(ST_TileEnvelope(z, x, y), corner, 150000) AND (z >= 11 OR NOT deeper)), 'only tiles near the vertex')
FROM ST_RefreshTileLayer('map'), (SELECT ST_Transform(ST_PointN(ST_ExteriorRing(geom), 51), 3857) FROM things) AS edited (corner);

-- The context is watched too.
TRUNCATE things, towns;
INSERT INTO things (geom) VALUES ('SRID=3857;LINESTRING(1000 1000,5000 1100,9000 1000)');
SELECT count(*) FROM ST_RefreshTileLayer('map');
SELECT length(map(6, 32, 31)) AS straight \gset
INSERT INTO towns VALUES ('SRID=3857;POINT(5000 1050)');
SELECT test.ok(bool_or((z, x, y) = (6, 32, 31)), 'a new town is listed') FROM ST_RefreshTileLayer('map');
SELECT test.ok(length(map(6, 32, 31)) > :straight, 'and keeps the bend');

-- Renaming keeps working, and dropping is refused or gives a clear error. The table stays writable.
ALTER TABLE things RENAME TO stuff;
ALTER TABLE stuff RENAME geom TO shape;
ALTER TABLE stuff RENAME name TO title;
UPDATE stuff SET title = 'new';
SELECT test.ok(count(*) > 0, 'a refresh after renaming') FROM ST_RefreshTileLayer('map');
SELECT test.equal(min(name), 'new', 'the edit shows') FROM map_pieces;
SELECT test.fails('ALTER TABLE stuff DROP title', '2BP01', '%'), test.fails('DROP TABLE stuff', '2BP01', '%');
ALTER TABLE map_pieces RENAME TO other;
SELECT test.fails($$SELECT ST_RefreshTileLayer('map')$$, '55000', '%map_pieces has been dropped or renamed%');
ALTER TABLE other RENAME TO map_pieces;
ALTER TABLE stuff DROP title CASCADE;
UPDATE stuff SET shape = ST_Translate(shape, 1, 1);
SELECT test.fails($$SELECT ST_RefreshTileLayer('map')$$, '55000', '%cannot be refreshed%option replace%');
CALL ST_CreateTileLayer('stuff', 'shape', 'map', options => '{"live": true, "replace": true}');
DELETE FROM stuff;
SELECT test.ok(count(*) > 0, 'a layer that replaced a broken one') FROM ST_RefreshTileLayer('public.map');
CALL ST_DropTileLayer('map');
SELECT test.equal((SELECT count(*) FROM pg_trigger WHERE tgrelid IN ('stuff'::regclass, 'towns'::regclass)), 0, 'triggers that are left'),
    test.equal((SELECT count(*) FROM pg_class WHERE relname ~ '^(map|replacing)_'), 0, 'relations that are left');

-- The option replace also builds over a layer whose pieces were dropped or renamed.
CALL ST_CreateTileLayer('stuff', 'shape', 'map', options => '{"live": true}');
DROP TABLE map_pieces CASCADE;
CALL ST_CreateTileLayer('stuff', 'shape', 'map', options => '{"live": true, "replace": true}');
ALTER TABLE map_pieces RENAME TO other;
CALL ST_CreateTileLayer('stuff', 'shape', 'map', options => '{"replace": true}');
SELECT test.equal(count(*), 0, 'triggers of the layers that had no pieces') FROM pg_trigger WHERE tgrelid = 'stuff'::regclass;
CALL ST_DropTileLayer('map');

-- A property is written alike, whatever the settings of those who build and refresh.
CREATE TABLE visits AS
SELECT timestamptz '2020-02-01 00:00Z' AS seen, interval '1 day' AS stay, bytea 'a' AS mark, ST_Point(x, 1, 4326) AS geom
FROM unnest('{1, 100}'::float8[]) AS x;
SET TimeZone = 'Asia/Tokyo'; SET DateStyle = German; SET IntervalStyle = iso_8601; SET bytea_output = escape;
CALL ST_CreateTileLayer('visits', 'geom', 'timed', '{seen, stay, mark}', options => '{"live": true}');
SET TimeZone = 'America/Lima'; SET DateStyle = SQL; SET IntervalStyle = sql_standard;
UPDATE visits SET geom = ST_Point(2, 2, 4326) WHERE ST_X(geom) = 1;
SELECT count(*) FROM ST_RefreshTileLayer('timed');
SELECT test.equal(array_agg(DISTINCT concat_ws('|', seen, stay, mark)), ARRAY['2020-02-01 00:00:00+00|1 day|\x61'], 'texts of properties')
FROM timed_pieces WHERE tile_geom IS NOT NULL;

-- No error quotes a statement that the user did not write.
CREATE FUNCTION context_of(statement text, OUT context text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE statement;
EXCEPTION WHEN OTHERS OR query_canceled THEN
    GET STACKED DIAGNOSTICS context = PG_EXCEPTION_CONTEXT;
END $$;
CREATE FUNCTION cancel() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_cancel_backend(pg_backend_pid()), pg_sleep(60); END';
CREATE TRIGGER cancel BEFORE INSERT ON timed_pieces EXECUTE FUNCTION cancel();
CREATE TABLE taken_edits ();
DELETE FROM visits;
SELECT test.fails(statement, code, pattern), test.ok(context_of(statement) !~ 'CREATE TABLE|DELETE FROM', 'the context of ' || statement)
FROM (VALUES ($$SELECT ST_RefreshTileLayer('timed')$$, '57014', 'canceling statement%'),
    ($$CALL ST_CreateTileLayer('visits', 'geom', 'taken', options => '{"live": true}')$$, '42P07', '%taken_edits%')
) AS cases (statement, code, pattern);

CREATE VIEW seen AS TABLE stuff;
CALL ST_CreateTileLayer('seen', 'shape', 'still');
SELECT test.fails($$CALL ST_CreateTileLayer('seen', 'shape', 'map', options => '{"live": true}')$$, '42809', '%seen%'),
    test.fails($$SELECT ST_RefreshTileLayer('still')$$, '42809', '%not live%REFRESH MATERIALIZED VIEW%'),
    test.fails($$SELECT ST_RefreshTileLayer('none')$$, '42704', 'there is no tile layer ''none'''),
    test.fails($$CALL ST_DropTileLayer(NULL)$$, '42704', 'there is no tile layer NULL');
