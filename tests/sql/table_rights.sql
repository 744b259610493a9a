-- ST_SimplifyTable runs with the caller's rights, and takes no name from the search path.

SET client_min_messages = error;
DROP EXTENSION postgis CASCADE;
CREATE SCHEMA "Post GIS";
CREATE SCHEMA "Our %s";
CREATE EXTENSION postgis SCHEMA "Post GIS";
CREATE EXTENSION topo_simplify SCHEMA "Our %s";

CREATE ROLE table_mapper;
GRANT USAGE ON SCHEMA "Post GIS", "Our %s" TO table_mapper;
CREATE TABLE lines (id integer, geom "Post GIS".geometry, simple "Post GIS".geometry);
INSERT INTO lines VALUES (1, 'LINESTRING(0 0,5 1,9 0)'), (2, 'LINESTRING(0 5,5 6,9 5)'), (3, 'POINT(5 5.5)');
CREATE TABLE marks AS SELECT 'POINT(20 20)'::"Post GIS".geometry AS geom;
GRANT SELECT ON lines TO table_mapper;

SET ROLE table_mapper;
SELECT test.fails($$CALL "Our %s".ST_SimplifyTable('lines', 'geom', 'other', 2)$$, '42501', 'must be owner%');
SELECT test.fails($$CALL "Our %s".ST_SimplifyTable('lines', 'geom', 'simple', 2)$$, '42501', '%table lines');
RESET ROLE;
GRANT UPDATE (simple) ON lines TO table_mapper;
SET ROLE table_mapper;
SELECT test.fails($$CALL "Our %s".ST_SimplifyTable('lines', 'geom', 'simple', 2, 'marks')$$, '42501', '%table marks');
RESET ROLE;
GRANT SELECT ON marks TO table_mapper;

-- Namesakes that come first in the search path, and fail if anything uses them.
CREATE SCHEMA decoy;
GRANT USAGE ON SCHEMA decoy TO table_mapper;
DO $$
DECLARE
    routine record;
    fail text := $body$ LANGUAGE plpgsql AS 'BEGIN RAISE ''a decoy ran''; END'$body$;
BEGIN
    FOR routine IN
        SELECT proname, oidvectortypes(proargtypes) AS arguments FROM pg_proc
        WHERE proname ~ '^(count|min|max|sum|array_agg|row_number|concat|cardinality|format|_topo.*)$'
            AND NOT 'internal'::regtype = ANY (proargtypes) AND NOT '"any"'::regtype = ANY (proargtypes)
    LOOP
        EXECUTE format('CREATE FUNCTION decoy.%I(%s) RETURNS boolean', routine.proname, routine.arguments) || fail;
    END LOOP;
    CREATE FUNCTION decoy.concat(oid, tid) RETURNS text RETURN NULL;
    FOR routine IN
        SELECT oid, oprname, oprleft::regtype AS a, oprright::regtype AS b FROM pg_operator
        WHERE oprleft::regtype::text ~ '^(integer|bigint|text|tid|oid|.*geometry)$' AND oprname <> '!='
    LOOP
        EXECUTE format('CREATE FUNCTION decoy.op_%s(%s, %s) RETURNS boolean', routine.oid, routine.a, routine.b) || fail;
        EXECUTE format('CREATE OPERATOR decoy.%s (FUNCTION = decoy.op_%s, LEFTARG = %s, RIGHTARG = %s)',
                       routine.oprname, routine.oid, routine.a, routine.b);
    END LOOP;
END $$;
CREATE DOMAIN decoy.float8 AS boolean;
CREATE DOMAIN decoy.record AS boolean;
CREATE DOMAIN decoy.geometry AS boolean;

-- A new session has compiled none of the procedure yet.
\connect
SET client_min_messages = error;
SET ROLE table_mapper;
CREATE TEMPORARY TABLE pg_class ();
CREATE TEMPORARY TABLE lines ();
SET search_path = decoy, pg_catalog;
CALL "Our %s".ST_SimplifyTable('public.lines', 'geom', 'simple', 2, 'public.marks', batch_size => 1);
RESET search_path;
RESET ROLE;
SELECT test.equal(array_agg("Post GIS".ST_NPoints(simple) ORDER BY id), '{2,3,1}', 'the result among decoys')
FROM public.lines;

-- Likewise a live column.
GRANT TRIGGER ON public.lines, public.marks TO table_mapper;
GRANT CREATE ON SCHEMA public TO table_mapper;
SET ROLE table_mapper;
SET search_path = decoy, pg_catalog;
CALL "Our %s".ST_SimplifyTable('public.lines', 'geom', 'simple', 2, 'public.marks', options => '{"live": true}');
RESET ROLE;
UPDATE public.marks SET geom = 'POINT(5 0.5)';
SET ROLE table_mapper;
CALL "Our %s".ST_SimplifyTable('public.lines', 'geom', 'simple', 2, 'public.marks', options => '{"live": false}');
RESET search_path;
RESET ROLE;
SELECT test.equal(array_agg("Post GIS".ST_NPoints(simple) ORDER BY id), '{3,3,1}', 'a live column among decoys')
FROM public.lines;

-- Rows that a policy protects are left, and the call still ends.
UPDATE public.lines SET simple = NULL;
ALTER TABLE public.lines ENABLE ROW LEVEL SECURITY;
CREATE POLICY reading ON public.lines FOR SELECT USING (true);
CREATE POLICY writing ON public.lines FOR UPDATE USING (id = 2);
SET ROLE table_mapper;
CALL "Our %s".ST_SimplifyTable('public.lines', 'geom', 'simple', 2);
SELECT test.equal(array_agg("Post GIS".ST_NPoints(simple) ORDER BY id), '{NULL,3,NULL}', 'row-level security')
FROM public.lines;
