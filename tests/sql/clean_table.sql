-- ST_CleanTable keeps the promises of cleaning and rounding where batches meet.

SET client_min_messages = warning;
SET jit = off;
CREATE TABLE plots (id serial, geom geometry, cleaned geometry);
CREATE INDEX ON plots USING gist (geom);

-- Fills the plots that are not filled, audits all, and hands them to the judges of PostGIS.
CREATE PROCEDURE resume(distance float8, options jsonb, batch_size integer) LANGUAGE plpgsql AS $$
BEGIN
    CALL ST_CleanTable('plots', 'geom', 'cleaned', distance, 'test.context', options => options, batch_size => batch_size);
    PERFORM test.ok((report -> 'ok')::boolean, format('the audit at %s with %s: %s', distance, options, report -> 'faults'))
    FROM (SELECT ST_SimplifyAudit(geom, cleaned, 0, (SELECT ST_Collect(geom) FROM test.context),
              options || jsonb_build_object('snap', distance)) FROM plots) audit (report);
    TRUNCATE test.results;
    INSERT INTO test.results SELECT id, geom, cleaned, distance FROM plots;
    PERFORM test.none('test.soundness_faults()', format('sound at %s with %s', distance, options));
END $$;

CREATE PROCEDURE fill(distance float8, options jsonb, batch_size integer) LANGUAGE plpgsql AS $$
BEGIN
    UPDATE plots SET cleaned = NULL WHERE cleaned IS NOT NULL;
    CALL resume(distance, options, batch_size);
END $$;

CREATE FUNCTION digest() RETURNS text RETURN (SELECT md5(string_agg(ST_AsEWKB(cleaned), '' ORDER BY id)) FROM plots);

-- A clean coverage keeps its bytes, and a spoiled one becomes a coverage again.
SELECT setseed(0.27);
CREATE TABLE pristine AS
SELECT (ST_Dump(ST_VoronoiPolygons(ST_Collect(ST_Point(i + 0.6 * random(), j + 0.6 * random()))))).geom
FROM generate_series(0, 15) i, generate_series(0, 15) j;
DELETE FROM pristine WHERE NOT geom @ ST_MakeEnvelope(-1, -1, 17, 17);
INSERT INTO plots (geom) TABLE pristine;
CALL fill(0.05, '{"coverage": true}', 50);
SELECT test.ok(bool_and(ST_AsEWKB(geom) = ST_AsEWKB(cleaned)), 'a clean coverage keeps its bytes') FROM plots;

UPDATE plots SET geom = test.jitter(ST_Segmentize(geom, 0.4 + random()), 0.005);
CALL fill(0.03, '{}', 50);
SELECT test.check_coverage('jittered cells');
SELECT test.ok(max(test.stray(cleaned, geom, 1)) <= 0.06 AND min(ST_Area(cleaned)) > 0, 'near and gentle') FROM plots;
SELECT digest() AS first \gset
CALL fill(0.03, '{}', 50);
SELECT test.equal(digest(), :'first', 'the same call again');

-- An edited row is cleaned along with the neighbours that no longer fit it, and with no others.
CREATE TABLE earlier AS TABLE plots;
UPDATE plots SET geom = ST_Translate(geom, 0.01, 0.007), cleaned = NULL WHERE ST_Intersects(geom, 'POINT(8 8)');
CALL resume(0.03, '{}', 50);
SELECT test.check_coverage('after an edit');
SELECT test.ok(count(*) BETWEEN 2 AND 20, 'the neighbours follow an edit')
FROM plots p JOIN earlier e USING (id) WHERE NOT p.cleaned = e.cleaned;

-- Rows that another call has filled do not fit at all, and are all redone.
UPDATE plots SET cleaned = NULL WHERE id % 50 = 0;
CALL resume(0.03, '{"coverage": true, "despike": true, "grid": 0.01}', 50);
SELECT test.check_coverage('with all options');

-- On a grid of squares all sizes tie.
TRUNCATE plots;
INSERT INTO plots (geom) SELECT test.jitter(geom, 0.02) FROM ST_SquareGrid(1, 'LINESTRING(0 0,13 13)');
CALL fill(0.1, '{"coverage": true}', 50);
SELECT test.check_coverage('squares');
CALL fill(11000, '{"lonlat": true, "grid": 0.05}', 7);
SELECT test.check_coverage('squares in degrees');

TRUNCATE plots;
INSERT INTO plots (geom) SELECT ST_Rotate(geom, 0.3) FROM ST_HexagonGrid(1, 'LINESTRING(0 0,20 20)');
CALL fill(0, '{"grid": 0.3}', 50);
UPDATE test.results SET tolerance = 0.3;
SELECT test.check_rounded('hexagons');

-- Invalid rings, lines, points, overlaps and context, in scenes that reach into each other.
CALL test.make_scenes(4, 0.41);
CREATE TABLE places AS
SELECT scene, 21 * (n % 5) AS x, 21 * (n / 5) AS y
FROM (SELECT scene, row_number() OVER (ORDER BY md5(scene)) FROM test.layer GROUP BY scene) scenes (scene, n);
TRUNCATE plots;
INSERT INTO plots (geom) SELECT ST_Translate(geom, x, y) FROM test.layer JOIN places USING (scene) ORDER BY id;
UPDATE test.context c SET geom = ST_Translate(geom, x, y) FROM places p WHERE p.scene = c.scene;
CALL fill(0.3, '{}', 3);
CALL fill(0.4, '{"coverage": true, "despike": true, "grid": 0.1}', 50);
TRUNCATE test.context;
CALL fill(0.4, '{"coverage": true}', 1);
SELECT test.none('test.slivers', 'closed');

-- Of identical rows just one keeps its ground, and a hole far outside its shell meets its neighbours.
TRUNCATE plots;
INSERT INTO plots (geom) SELECT ST_MakeEnvelope(0, 0, 1, 1) FROM generate_series(1, 4);
INSERT INTO plots (geom) SELECT ST_MakeEnvelope(x, x, x + 1, x + 1) FROM unnest('{-49.5,50.5}'::float8[]) x;
INSERT INTO plots (geom) VALUES (NULL), ('POLYGON EMPTY'),
    ('POLYGON((5 5,6 5,6 6,5 5),(50 50,51 50,51 51,50 51,50 50),(-50 -50,-49 -50,-49 -49,-50 -49,-50 -50))');
CALL fill(0.01, '{"coverage": true}', 1);
SELECT test.equal(sum(ST_Area(cleaned)), 5, 'duplicates and strays'), test.equal(count(cleaned), 8, 'a NULL stays') FROM plots;

-- Partitions and other tables form one layer. A new column for polygons has room for several parts.
CREATE TABLE parted (id integer, geom geometry(Polygon, 3857)) PARTITION BY HASH (id);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parted SELECT 12 * i + j, ST_SetSRID(test.jitter(geom, 0.01), 3857) FROM ST_SquareGrid(1, 'LINESTRING(0 0,11.5 11.5)');
INSERT INTO parted VALUES (-1, 'SRID=3857;POLYGON((20 0,22 2,22 0,20 2,20 0))');
CREATE TABLE "Districts" AS
SELECT i, j, ST_SetSRID(test.jitter(geom, 0.01), 3857) AS way FROM ST_SquareGrid(4, 'LINESTRING(0 0,11.5 11.5)');
CREATE INDEX ON parted USING gist (geom);
CREATE INDEX ON "Districts" USING gist (way);
CREATE PROCEDURE nest() LANGUAGE plpgsql AS $$
BEGIN
    CALL ST_CleanTable('parted', 'geom', 'cleaned', 0.06, options => '{"other_tables": {"\"Districts\"": "way"}}', batch_size => 50);
    PERFORM test.ok(bool_and(ST_Equals(d.cleaned, (
        SELECT ST_Union(p.cleaned) FROM parted p WHERE id >= 0 AND id / 48 = i AND id % 12 / 4 = j))), 'districts nest')
    FROM "Districts" d;
END $$;
CALL nest();
SELECT test.equal(ST_NumGeometries(cleaned), 2, 'a bow tie') FROM parted WHERE id = -1;
UPDATE parted SET geom = ST_Translate(geom, 0.01, 0.01), cleaned = NULL WHERE id = 52;
CALL nest();

-- The rights and the search path of ST_SimplifyTable are enough.
CREATE ROLE cleaner;
GRANT SELECT, UPDATE (cleaned) ON plots TO cleaner;
UPDATE plots SET cleaned = NULL;
SET ROLE cleaner;
SET search_path = '';
CALL public.ST_CleanTable('public.plots', 'geom', 'cleaned', 0.01, batch_size => 2, commit_batches => true);
RESET search_path;
RESET ROLE;
SELECT test.equal(count(cleaned), 8, 'an ordinary role') FROM plots;
DROP OWNED BY cleaner;
DROP ROLE cleaner;

-- A batch fits in memory where the layer does not, also beside a row that is far wider than the others.
TRUNCATE plots;
INSERT INTO plots (geom) SELECT ST_Segmentize(geom, 0.1) FROM ST_SquareGrid(1, 'LINESTRING(0 0,39 39)');
INSERT INTO plots (geom) VALUES ('MULTIPOINT(-10000 -5,10000 -5)');
ANALYZE plots;
SET topo_simplify.max_memory = '3MB';
SELECT test.fails('SELECT ST_CleanSubdivisionWin(geom, 0.01) OVER () FROM plots', '54000', '%max_memory%');
CALL ST_CleanTable('plots', 'geom', 'cleaned', 0.01, batch_size => 50);
SELECT test.equal(count(cleaned), count(*), 'within the limit') FROM plots;
RESET topo_simplify.max_memory;

CREATE TABLE zones (geom geography);
CREATE VIEW seen AS TABLE plots;
SELECT test.fails(format('CALL ST_CleanTable(%s)', arguments), code, message)
FROM (VALUES
    ($$'plots', 'geom', 'cleaned', -1$$, '22023', 'distance must be a finite number of at least 0, not -1'),
    ($$'plots', 'geom', 'cleaned', NULL$$, '22023', 'distance must be%not NULL'),
    ($$'plots', 'geom', 'geom', 1$$, '22023', 'target_column must not be the source column%'),
    ($$'plots', 'geom', 'cleaned', 1, options => '{"merge_area": 1}'$$, '22023',
        '"merge_area" is not an option of ST_CleanTable; allowed: coverage, despike, grid, lonlat, other_tables %each merge decides the next%'),
    ($$'zones', 'geom', 'cleaned', 1$$, '22023', '%no geography%lonlat'),
    ($$'seen', 'geom', 'cleaned', 1$$, '42809', '%use ST_CleanSubdivisionWin.')) v (arguments, code, message);

SELECT test.fails(format('SELECT ST_SimplifyAudit(geom, geom, 0, NULL, %L) FROM plots', options), '22023', message)
FROM (VALUES ('{"first_rows": 5}', '%needs an option of cleaning%'),
    ('{"first_rows": 0.5, "snap": 0}', '%must be a whole number of at least 1, not 0.5')) v (options, message);
