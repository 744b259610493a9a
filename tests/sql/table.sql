-- ST_SimplifyTable gives the bytes of the local window function, whatever the table.

SET client_min_messages = error;
\i examples/demo/sample.sql
CREATE INDEX ON counties USING gist (geom);
CREATE INDEX ON towns USING gist (geom);

-- The table has the columns id and geom.
CREATE FUNCTION check_result(
    layer regclass, target name, tolerance float8,
    context geometry DEFAULT NULL, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    wrong bigint;
    dropped bigint;
BEGIN
    EXECUTE format($sql$
        SELECT count(*) FILTER (WHERE ST_AsEWKB(actual) IS DISTINCT FROM ST_AsEWKB(expected)),
            sum(ST_NPoints(geom) - ST_NPoints(actual))
        FROM (SELECT geom, %I AS actual, ST_SimplifySubdivisionWin(geom, $1, $2, $3, $4) OVER () AS expected
              FROM %s) results
    $sql$, target, layer) INTO wrong, dropped USING tolerance, context, method, options || '{"local": true}';
    PERFORM test.equal(wrong, 0, format('rows of %s.%I that differ', layer, target));
    PERFORM test.ok(dropped > 0, format('%s.%I is simpler', layer, target));
END $$;

CALL ST_SimplifyTable('counties', 'geom', 'whole', 0.01);
SELECT check_result('counties', 'whole', 0.01);
SELECT test.equal(format_type(atttypid, atttypmod), 'geometry(Geometry,4326)', 'typed like the source')
FROM pg_attribute WHERE attrelid = 'counties'::regclass AND attname = 'whole';

CALL ST_SimplifyTable('counties', 'geom', 'singly', 0.05, context_table => 'towns', batch_size => 1);
SELECT check_result('counties', 'singly', 0.05, (SELECT ST_Collect(geom) FROM towns));

CALL ST_SimplifyTable('counties', 'geom', 'cleared', 2000, 'towns', batch_size => 3,
                      options => '{"lonlat": true, "clearance": 3000}');
SELECT check_result('counties', 'cleared', 2000, (SELECT ST_Collect(geom) FROM towns),
                    options => '{"lonlat": true, "clearance": 3000}');

CREATE VIEW large_towns AS SELECT geom AS place FROM towns WHERE population > 10000;
CALL ST_SimplifyTable('counties', 'geom', 'inner', 0.05, 'large_towns', 'place', ' Visvalingam',
                      '{"simplify_boundary": false}', 7, commit_batches => true);
SELECT check_result('counties', 'inner', 0.05, (SELECT ST_Collect(place) FROM large_towns),
                    'visvalingam', '{"simplify_boundary": false}');

-- Only NULLs are filled, and they fit the rows that were done before.
UPDATE counties SET whole = CASE WHEN id = 1 THEN 'SRID=4326;POINT(0 0)'::geometry END WHERE id % 3 = 1;
CALL ST_SimplifyTable('counties', 'geom', 'whole', 0.01, batch_size => 4);
SELECT test.same(whole, 'SRID=4326;POINT(0 0)', 'a filled row stays') FROM counties WHERE id = 1;
UPDATE counties SET whole = NULL WHERE id = 1;
CALL ST_SimplifyTable('counties', 'geom', 'whole', 0.01);
SELECT check_result('counties', 'whole', 0.01);

BEGIN;
CALL ST_SimplifyTable('counties', 'geom', 'undone', 0.01, batch_size => 9);
SELECT check_result('counties', 'undone', 0.01);
ROLLBACK;
SELECT test.fails('SELECT undone FROM counties', '42703', '%undone%');

-- Rows of different partitions have the same ctids, and may have other column numbers.
CREATE TABLE parted (id integer, geom geometry) PARTITION BY LIST ((id % 3));
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES IN (0);
CREATE TABLE parted_1 (geom geometry, id integer);
ALTER TABLE parted ATTACH PARTITION parted_1 FOR VALUES IN (1);
CREATE TABLE parted_2 PARTITION OF parted DEFAULT PARTITION BY HASH (id);
CREATE TABLE parted_2a PARTITION OF parted_2 FOR VALUES WITH (MODULUS 1, REMAINDER 0);
INSERT INTO parted SELECT id, geom FROM counties;
CALL ST_SimplifyTable('parted', 'geom', 'simple', 0.02, batch_size => 5);
SELECT check_result('parted', 'simple', 0.02);

-- Random scenes on top of each other, odd rows, a domain, and labels as context.
CALL test.make_scenes(2, 0.5);
CREATE DOMAIN shape AS geometry CHECK (ST_SRID(VALUE) = 0);
CREATE TEMPORARY TABLE mixed AS
SELECT id, ST_Translate(geom, id % 3 * 20, 0)::shape AS geom, test.grid_point() AS label FROM test.layer
UNION ALL
SELECT 0, geom, NULL FROM unnest(ARRAY[
    NULL, 'POINT EMPTY', 'GEOMETRYCOLLECTION EMPTY', 'POLYGON((0 0,1 1,0 0,0 0))',
    'LINESTRING ZM(0 -9 1 2,5 -8 3 4,9 -9 5 6)', 'LINESTRING(0 -9,5 -8,9 -9)']::geometry[]) geom;
CALL ST_SimplifyTable('mixed', 'geom', 'simple', 3, 'mixed', 'label', batch_size => 2);
SELECT check_result('mixed', 'simple', 3, (SELECT ST_Collect(label) FROM mixed));

CREATE TABLE nothing (geom geometry(PolygonZ, 3857));
CALL ST_SimplifyTable('nothing', 'geom', 'simple', 'Infinity');
SELECT test.equal(format_type(atttypid, atttypmod), 'geometry(PolygonZ,3857)', 'an empty table gets its column')
FROM pg_attribute WHERE attrelid = 'nothing'::regclass AND attname = 'simple';

-- Several tables get the bytes of one call over their union, and other bytes than each alone.
CREATE TABLE states AS SELECT id % 2 AS id, ST_Union(geom) AS geom FROM counties GROUP BY 1;
CREATE TABLE "Roads" AS SELECT id, ST_Segmentize(ST_BoundingDiagonal(geom, true), 0.1) AS way FROM counties WHERE id < 9;
CALL ST_SimplifyTable('counties', 'geom', 'joint', 0.05, 'towns', batch_size => 5,
                      options => '{"Other_Tables": {"states": "geom", "\"Roads\"": "way", "counties": "geom"}}');
CREATE VIEW everything AS
SELECT geom, joint FROM counties UNION ALL SELECT geom, joint FROM states UNION ALL SELECT way, joint FROM "Roads";
SELECT check_result('everything', 'joint', 0.05, (SELECT ST_Collect(geom) FROM towns));
SELECT test.ok(bool_or(NOT joint = singly), 'the other tables matter') FROM counties;

-- By default, the small rows around a huge one go in few batches. Empty rows have no SRID that counts.
CREATE TABLE isles AS
SELECT ST_Buffer(ST_Point(n % 70, n / 70), 0.6, 2) AS geom FROM generate_series(1, 3500) n
UNION ALL SELECT ST_Buffer(ST_Point(30, 30), 20, 20000) UNION ALL SELECT 'POLYGON EMPTY';
CREATE INDEX ON isles USING gist (geom);
CREATE TABLE buoys AS SELECT ST_Point(n % 70 + 0.4, n / 70 + 0.3) AS geom FROM generate_series(1, 3500, 3) n
UNION ALL SELECT 'SRID=4326;POINT EMPTY';
CREATE INDEX ON buoys USING gist (geom);
CREATE SEQUENCE batches;
CREATE FUNCTION count_batch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM nextval('batches'); RETURN NULL; END $$;
CREATE TRIGGER count_batch AFTER UPDATE ON isles EXECUTE FUNCTION count_batch();
CALL ST_SimplifyTable('isles', 'geom', 'simple', 0.3, 'buoys');
SELECT check_result('isles', 'simple', 0.3, (SELECT ST_Collect(geom) FROM buoys WHERE NOT ST_IsEmpty(geom)));
SELECT test.at_most(currval('batches'), 2, 'batches for 3,502 rows');

-- Citus lists its tables in this catalog.
BEGIN;
SET LOCAL allow_system_table_mods = on;
CREATE TABLE pg_catalog.pg_dist_partition AS SELECT 'counties'::regclass AS logicalrelid, 'h'::"char" AS partmethod;
SELECT test.fails($$CALL ST_SimplifyTable('counties', 'geom', 'x', 1)$$, '0A000', '%Citus%docs/scale.md%');
ROLLBACK;

-- Names stay names.
CREATE SCHEMA "My ""Maps"" %s";
CREATE TABLE "My ""Maps"" %s"."a'; DROP TABLE towns; --" AS
SELECT id, geom AS "The $1 ""Geom""", 1 AS t, 2 AS geom, 3 AS wanted FROM counties;
CREATE TABLE results AS SELECT geom AS "%I $sql$ {gis}" FROM towns;
CALL ST_SimplifyTable('"My ""Maps"" %s"."a''; DROP TABLE towns; --"', 'The $1 "Geom"', 'x = NULL; --', 0.05,
                      'results', '%I $sql$ {gis}', batch_size => 20);
SELECT test.equal(count(*), (SELECT count(*) FROM counties), 'odd names')
FROM "My ""Maps"" %s"."a'; DROP TABLE towns; --" JOIN counties USING (id) WHERE "x = NULL; --" = singly;

SELECT test.fails('CALL ST_SimplifyTable(' || arguments || ')', code, pattern) FROM (VALUES
    ($$NULL, 'geom', 'x', 1$$, '22023', '%must not be NULL'),
    ($$'counties', 'geom', 'geom', 1$$, '22023', '%must not be the source column geom'),
    ($$'counties', 'geom', 'x', NULL$$, '22023', 'tolerance%NULL'),
    ($$'counties', 'geom', 'x', -1$$, '22023', 'tolerance%-1'),
    ($$'counties', 'geom', 'x', 'NaN'$$, '22023', 'tolerance%NaN'),
    ($$'counties', 'geom', 'x', 1, batch_size => 0$$, '22023', 'batch_size%0'),
    ($$'counties', 'geom', 'x', 1, context_column => 'geom'$$, '22023', '%needs a context_table'),
    ($$'counties', 'geom', 'x', 1, 'counties'$$, '22023', '%its own context%'),
    ($$'counties', 'geom', 'x', 1, 'mixed'$$, '22023', 'mixed SRIDs: 0 and 4326%ST_Transform%'),
    ($$'nothing', 'geom', 'x', 1, method => 'magic'$$, '22023', '%magic%'),
    ($$'nothing', 'geom', 'x', 1, options => '{"min_area": 1}'$$, '22023', '%min_area% in ST_SimplifyTable; %'),
    ($$'nothing', 'geom', 'x', 1, options => '{"local": false}'$$, '22023', '%must be true in ST_SimplifyTable%'),
    ($$'nothing', 'geom', 'x', 1, options => '[]'$$, '22023', 'options must be a JSON object%'),
    ($$'nothing', 'geom', 'x', 1, options => '{"other_tables": [], "Other_Tables": []}'$$, '22023', '%given twice'),
    ($$'counties', 'geom', 'x', 1, options => '{"other_tables": "towns"}'$$, '22023', '%must be tables, as in %'),
    ($$'counties', 'geom', 'x', 1, options => '{"other_tables": [null]}'$$, '22023', '%must be tables, as in %'),
    ($$'counties', 'geom', 'x', 1, options => '{"other_tables": ["nowhere"]}'$$, '42P01', '%nowhere%'),
    ($$'counties', 'geom', 'x', 1, options => '{"other_tables": ["mixed"]}'$$, '22023', 'mixed SRIDs%'),
    ($$'counties', 'geom', 'x', 1, 'towns', options => '{"other_tables": ["towns"]}'$$, '22023', '%own context%'),
    ($$'counties', 'Geom', 'x', 1$$, '42703', '%no column "Geom"'),
    ($$'counties', 'geom', 'x', 1, 'large_towns'$$, '42703', '%large_towns has no column geom'),
    ($$'counties', 'name', 'x', 1$$, '42804', '%has type text, not geometry or geography'),
    ($$'counties', 'geom', 'name', 1$$, '42804', '%has type text, not geometry or geography'),
    ($$'large_towns', 'place', 'x', 1$$, '42809', '%is not a table%'),
    ($$'counties', 'geom', 'x', 1, commit_batches => true$$, '2D000', '%')
) AS cases (arguments, code, pattern);

-- A trigger runs with the caller's search path, and one that swallows the update is noticed.
CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RETURN CASE WHEN ST_NPoints(NEW.geom) < 0 THEN NEW END;
END $$;
CREATE TRIGGER refuse BEFORE UPDATE ON parted FOR EACH ROW EXECUTE FUNCTION refuse();
SELECT test.fails($$CALL ST_SimplifyTable('parted', 'geom', 'x', 1)$$, '55000', 'a trigger%');
