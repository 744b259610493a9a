-- An ordinary role can call everything, and cannot make the extension use a name of its own.

SET client_min_messages = warning;
CREATE TABLE layer AS SELECT * FROM test.waves(6, 60);
CREATE TABLE expected AS SELECT *, test.answers(item, 'layer') AS answers FROM test.calls;
CREATE ROLE ordinary;
GRANT SELECT ON layer, expected TO ordinary;
CREATE SCHEMA planted AUTHORIZATION ordinary;
CREATE SCHEMA decoy AUTHORIZATION ordinary;

-- The role prepares the schema that the extension is about to be created in: with
-- overloads that match better than PostgreSQL's own wherever a type is inexact.
DROP EXTENSION topo_simplify CASCADE;
SET ROLE ordinary;
DO $$
DECLARE
    fail text := $body$ LANGUAGE plpgsql AS 'BEGIN RAISE ''a decoy ran''; END'$body$;
    pair record;
    name text;
BEGIN
    FOR pair IN SELECT a, b FROM unnest('{integer,numeric,float8}'::text[]) a, unnest('{integer,numeric,float8}'::text[]) b LOOP
        EXECUTE format('CREATE FUNCTION planted.power(%s, %s) RETURNS float8', pair.a, pair.b) || fail;
        FOREACH name IN ARRAY '{*,/,^,<,>=}'::text[] LOOP
            EXECUTE format('CREATE OPERATOR planted.%s (FUNCTION = planted.power, LEFTARG = %s, RIGHTARG = %s)',
                           name, pair.a, pair.b);
        END LOOP;
    END LOOP;
    -- And a schema for the search path, with namesakes of PostGIS's conversions.
    FOREACH name IN ARRAY '{st_asewkb,st_asbinary,geometry_send,bytea,st_geomfromewkb,geometry_recv,geometry}'::text[] LOOP
        EXECUTE format('CREATE FUNCTION decoy.%I(geometry) RETURNS bytea', name) || fail;
        EXECUTE format('CREATE FUNCTION decoy.%I(bytea) RETURNS geometry', name) || fail;
    END LOOP;
END $$;
CREATE DOMAIN decoy.geometry AS boolean;
CREATE DOMAIN decoy.jsonb AS boolean;
RESET ROLE;
CREATE EXTENSION topo_simplify SCHEMA planted;

CREATE VIEW members AS
SELECT pg_proc.* FROM pg_proc JOIN pg_depend ON classid = 'pg_proc'::regclass AND objid = pg_proc.oid
WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'topo_simplify');
SELECT test.ok(bool_and(has_function_privilege('ordinary', oid, 'EXECUTE')), 'anyone may call everything'),
    test.ok(NOT bool_or(prosecdef), 'nothing runs with its owner''s rights')
FROM members;

-- A view lends its functions to a role that may not look into their schema.
CREATE ROLE reader;
CREATE VIEW lent AS
SELECT planted.ST_SimplifyConsistent(geom, tolerance, (SELECT ST_Collect(context) FROM layer)) AS answer FROM layer;
GRANT SELECT ON lent TO reader;
SET ROLE reader;
SELECT test.equal(count(answer), 6, 'a view, without USAGE on the schema') FROM lent;

-- A new session, in which the role is the first to load the library.
\connect
SET client_min_messages = error;
SET SESSION AUTHORIZATION ordinary;
SET topo_simplify.max_memory = '1TB';
SET search_path = decoy, public, planted;
SELECT test.equal(test.answers(item, 'layer'), answers, call || ' among decoys') FROM expected;
SELECT test.equal(round(ST_ZoomTolerance(1, 2)), 156543, 'ST_ZoomTolerance among decoys');

SELECT test.equal(current_setting('topo_simplify.max_memory'), '8GB', 'a limit set before loading is dropped');
SELECT test.fails($$SET topo_simplify.max_memory = '1TB'$$, '42501', '%max_memory%');
SET topo_simplify.threads = 2;
