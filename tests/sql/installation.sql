-- The extension can be created among a user's own objects, and under strict privileges.

SET client_min_messages = error;
CREATE TABLE names AS
SELECT DISTINCT proname FROM pg_proc JOIN pg_depend ON classid = 'pg_proc'::regclass AND objid = pg_proc.oid
WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'topo_simplify');

DROP EXTENSION postgis CASCADE;
CREATE SCHEMA gis;
CREATE EXTENSION postgis SCHEMA gis;
CREATE TABLE public.geometry (id integer);
CREATE TABLE public.box2d (id integer);
SELECT format('CREATE FUNCTION public.%I(date) RETURNS date RETURN $1', proname) FROM names \gexec
ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON ROUTINES FROM PUBLIC;

BEGIN;
CREATE EXTENSION topo_simplify SCHEMA public;
SELECT test.equal(current_setting('search_path'), '"$user", public', 'the search path afterwards');
COMMIT;

SELECT test.equal(count(*), 0, 'functions that took a table for PostGIS''s type')
FROM pg_depend WHERE classid = 'pg_proc'::regclass
    AND refobjid IN ('public.geometry'::regtype, 'public.geometry[]'::regtype, 'public.box2d'::regtype);
SELECT test.ok(obj_description(oid, 'pg_proc') IS NULL, 'no comment on the user''s ' || proname)
FROM pg_proc JOIN names USING (proname) WHERE proargtypes[0] = 'date'::regtype;

-- A grant on a public name is enough.
CREATE ROLE grantee;
CREATE TABLE lines (geom gis.geometry, simple gis.geometry);
INSERT INTO lines VALUES ('LINESTRING(0 0,5 1,10 0)');
GRANT USAGE ON SCHEMA gis TO grantee;
GRANT ALL ON lines TO grantee;
SET ROLE grantee;
SELECT test.fails('SELECT ST_SimplifyConsistent(geom, 2) FROM lines', '42501', '%st_simplifyconsistent');
RESET ROLE;
SELECT format('GRANT EXECUTE ON ROUTINE %s TO grantee', oid::regprocedure)
FROM pg_proc JOIN names USING (proname) WHERE proname LIKE 'st%' \gexec
SET ROLE grantee;
CALL ST_SimplifyTable('lines', 'geom', 'simple', 2);
SELECT test.equal(gis.ST_NPoints(simple), 2, 'ST_SimplifyTable, granted') FROM lines;
RESET ROLE;

-- The functions need no internal one at all.
REVOKE EXECUTE ON ALL ROUTINES IN SCHEMA public FROM PUBLIC;
SET ROLE grantee;
SELECT test.equal(gis.ST_NPoints(ST_SimplifyConsistent(geom, 2, (SELECT gis.ST_Point(5, 0.5)))), 3, 'a constant context'),
    test.equal(gis.ST_NPoints(ST_SimplifyWithNeighbors(geom, 2, NULL, (SELECT gis.ST_Point(5, 0.5)))), 3, 'with neighbours')
FROM lines;
SELECT test.equal(cardinality(ST_SimplifySubdivision(geom, 2)), 1, 'an aggregate') FROM lines;
