-- The option live of ST_SimplifyTable, judged against a fresh fill.

SET client_min_messages = error;
SELECT setseed(0.25);

-- Scenes lie 30 apart and are about as wide, so that an edit reaches some of its neighbours.
CREATE FUNCTION shape() RETURNS geometry LANGUAGE sql RETURN ST_Translate(
    CASE test.pick(0, 2) WHEN 0 THEN test.blob(test.grid_point(), 9) ELSE test.walk(test.grid_point(), 12) END,
    30 * test.pick(0, 2), 30 * test.pick(0, 1));

CREATE FUNCTION stale_rows(relation regclass) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    stale bigint;
BEGIN
    EXECUTE format('SELECT count(*) FROM %s WHERE ST_AsEWKB(simple::geometry) IS DISTINCT FROM ST_AsEWKB(fresh::geometry)', relation)
    INTO stale;
    RETURN stale;
END $$;

-- Random edits of a partitioned table, another table and a context. `placed` puts a shape where the case wants it.
CREATE PROCEDURE edit_at_random(column_type text, placed text, tolerance float8, options jsonb, commits boolean)
LANGUAGE plpgsql AS $$
DECLARE
    made text := format(placed, 'shape()');
    town text := format(placed, 'ST_Translate(test.grid_point(), 30 * test.pick(0, 2) + 0.3, 30 * test.pick(0, 1) + 0.4)');
    edited text;
    changed bigint := 0;
BEGIN
    options := options || '{"other_tables": ["rivers"]}';
    EXECUTE format($sql$
        DROP TABLE IF EXISTS areas, rivers, towns CASCADE;
        CREATE TABLE areas (id integer, geom %1$s) PARTITION BY HASH (id);
        CREATE TABLE areas_0 PARTITION OF areas FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE areas_1 PARTITION OF areas FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        CREATE TABLE rivers (LIKE areas);
        CREATE TABLE towns (LIKE areas);
        CREATE INDEX ON areas USING gist (geom);
        CREATE INDEX ON rivers USING gist (geom);
        CREATE INDEX ON towns USING gist (geom);
        INSERT INTO areas SELECT n, %2$s FROM generate_series(1, 16) n;
        INSERT INTO rivers SELECT n, %2$s FROM generate_series(1, 16) n;
        INSERT INTO towns SELECT n, %3$s FROM generate_series(1, 32) n$sql$, column_type, made, town);
    CALL ST_SimplifyTable('areas', 'geom', 'simple', tolerance, 'towns', options => options || '{"live": true}');
    CALL ST_SimplifyTable('areas', 'geom', 'fresh', tolerance, 'towns', options => options);
    FOR round IN 1 .. 12 LOOP
        FOR edit IN 1 .. test.pick(1, 3) LOOP
            edited := (ARRAY['areas', 'areas_1', 'rivers', 'towns'])[test.pick(1, 4)];
            EXECUTE format(CASE test.pick(1, 8)
                WHEN 1 THEN 'DELETE FROM %s WHERE id %% 16 = %s'
                WHEN 2 THEN 'UPDATE %s SET geom = NULL WHERE id %% 16 = %s'
                WHEN 3 THEN 'UPDATE %s SET geom = ''SRID=4326;LINESTRING EMPTY'' WHERE id %% 16 = %s'
                WHEN 4 THEN 'INSERT INTO %1$s (id, geom) SELECT id, %3$s FROM %1$s WHERE id %% 16 = %2$s'
                ELSE 'UPDATE %1$s SET geom = %3$s WHERE id %% 16 = %2$s' END,
                edited, test.pick(0, 15), CASE edited WHEN 'towns' THEN town ELSE made END);
        END LOOP;
        UPDATE areas SET fresh = NULL;
        UPDATE rivers SET fresh = NULL;
        CALL ST_SimplifyTable('areas', 'geom', 'fresh', tolerance, 'towns', options => options);
        changed := changed + stale_rows('areas') + stale_rows('rivers');
        CALL ST_SimplifyTable('areas', 'geom', 'simple', tolerance, 'towns', options => options, commit_batches => commits);
        PERFORM test.equal(stale_rows('areas') + stale_rows('rivers'), 0, format('round %s with %s', round, options));
    END LOOP;
    PERFORM test.ok(changed > 12, format('the edits changed %s results', changed));
    CALL ST_SimplifyTable('areas', 'geom', 'simple', tolerance, 'towns', options => options || '{"live": false}');
END $$;

CALL edit_at_random('geometry', 'ST_SetSRID(%s, 4326)', 4, '{}', false);
CALL edit_at_random('geometry', 'ST_SetSRID(%s, 4326)', 4, '{"clearance": 3}', true);
CALL edit_at_random('geometry', 'ST_SetSRID(ST_TransScale(%s, 0, 700, 0.3, 0.1), 4326)', 40000,
    '{"lonlat": true, "clearance": 30000}', false);
CALL edit_at_random('geography', 'ST_SetSRID(ST_TransScale(%s, 1760, 600, 0.1, 0.1), 4326)::geography', 30000,
    '{"clearance": 10000}', true);
SELECT test.equal(count(*), 0, 'false leaves no trigger') FROM pg_trigger WHERE tgfoid = '_topo_simplify_note'::regproc;
SELECT test.equal(count(*), 0, 'and no notes') FROM pg_class WHERE relname LIKE 'topo_simplify%';

-- Bays in a row. Each stays only if something is in it.
CREATE TABLE bays AS
SELECT n AS id, ST_Translate('POLYGON((0 0,4 1,8 0,8 9,0 9,0 0))', 20 * n, 0) AS geom FROM generate_series(0, 9) n;
CREATE TABLE boats (geom geometry);
CREATE INDEX ON bays USING gist (geom);
CREATE PROCEDURE refresh(options jsonb DEFAULT '{}') LANGUAGE plpgsql
AS $$BEGIN CALL ST_SimplifyTable('bays', 'geom', 'simple', 2, 'boats', options => options); END$$;
CREATE FUNCTION kept() RETURNS integer[] LANGUAGE plpgsql
AS 'BEGIN RETURN ARRAY(SELECT id FROM bays WHERE ST_NPoints(simple) = 6 ORDER BY id); END';
CREATE PROCEDURE moor(bay integer) LANGUAGE plpgsql AS 'BEGIN INSERT INTO boats VALUES (ST_Point(20 * bay + 4, 0.5)); END';

CALL refresh('{"live": true}');
CALL refresh('{"live": true}');
SELECT test.equal(count(*), 1, 'true twice makes one table of notes') FROM pg_class WHERE relname LIKE 'topo_simplify%';
CREATE TABLE versions AS SELECT id, xmin::text AS version FROM bays;
CALL moor(3);
CALL refresh();
SELECT test.equal(kept(), '{3}', 'an edit of the context');
SELECT test.equal(array_agg(id), '{3}', 'rewrites no other row') FROM bays JOIN versions USING (id) WHERE bays.xmin::text <> version;
TRUNCATE boats;
CALL refresh();
SELECT test.equal(kept(), '{}', 'TRUNCATE');

CALL moor(4);
ALTER TABLE bays RENAME simple TO plain;
ALTER TABLE bays RENAME TO coves;
CALL ST_SimplifyTable('coves', 'geom', 'plain', 2, 'boats');
ALTER TABLE coves RENAME TO bays;
ALTER TABLE bays RENAME plain TO simple;
SELECT test.equal(kept(), '{4}', 'renames');

SELECT test.fails($$CALL ST_SimplifyTable('bays', 'geom', 'simple', 2)$$, '55000', '%live with other tables%start over.');
SELECT test.fails($$CALL refresh('{"live": 1}')$$, '22023', '%live%true or false%');
CREATE VIEW fleet AS TABLE boats;
SELECT test.fails($$CALL ST_SimplifyTable('bays', 'geom', 'other', 2, 'fleet', options => '{"live": true}')$$, '42809', '%a view%');
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT test.fails('CALL refresh()', '25000', '%under READ COMMITTED%');
COMMIT;

DROP TABLE boats CASCADE;
CREATE TABLE boats (geom geometry);
CALL moor(5);
SELECT test.fails('CALL refresh()', '55000', 'edits of public.boats are no longer noted%');
CALL refresh('{"live": true}');
SELECT test.equal(kept(), '{5}', 'true starts over');

CALL moor(6);
CALL refresh('{"live": false}');
CALL moor(7);
CALL refresh();
SELECT test.equal(kept(), '{5,6}', 'false applies the pending edits, and no later ones');

CALL refresh('{"live": true}');
CREATE FOREIGN DATA WRAPPER nothing;
CREATE SERVER nowhere FOREIGN DATA WRAPPER nothing;
CREATE FOREIGN TABLE far_boats () INHERITS (boats) SERVER nowhere;
CALL ST_SimplifyTable('bays', 'geom', 'simple', 2, options => '{"live": false}');
SELECT test.equal(kept(), '{}', 'false removes triggers that miss edits, and redoes all rows');
DROP FOREIGN TABLE far_boats;

-- An ordinary role that does not own the table, and may not update one of its rows.
CREATE ROLE live_filler;
GRANT CREATE ON SCHEMA public TO live_filler;
GRANT SELECT, TRIGGER ON bays, boats TO live_filler;
GRANT UPDATE (simple) ON bays TO live_filler;
ALTER TABLE bays ENABLE ROW LEVEL SECURITY;
CREATE POLICY reads ON bays FOR SELECT USING (true);
CREATE POLICY writes ON bays FOR UPDATE USING (id <> 8);
SET ROLE live_filler;
CALL refresh('{"live": true}');
RESET ROLE;
CALL moor(8);
CALL moor(9);
SET ROLE live_filler;
SET search_path = '';
CALL public.ST_SimplifyTable('public.bays', 'geom', 'simple', 2, 'public.boats', options => '{"live": false}');
RESET search_path;
RESET ROLE;
SELECT test.equal(kept(), '{9}', 'an ordinary role');
DROP OWNED BY live_filler;
DROP ROLE live_filler;

-- A row that was no geography for a while does not block later calls.
CREATE TABLE routes AS SELECT 'SRID=4326;LINESTRING(0 0,1 0.001,2 0)'::geometry AS geom;
CALL ST_SimplifyTable('routes', 'geom', 'simple', 1000, options => '{"geodesic": true, "live": true}');
UPDATE routes SET geom = 'SRID=3857;LINESTRING(0 0,1 1)';
UPDATE routes SET geom = 'SRID=4326;LINESTRING(5 0,6 0.001,7 0)';
CALL ST_SimplifyTable('routes', 'geom', 'simple', 1000, options => '{"geodesic": true}');
SELECT test.same(simple, 'SRID=4326;LINESTRING(5 0,7 0)', 'a note that is no geography') FROM routes;
