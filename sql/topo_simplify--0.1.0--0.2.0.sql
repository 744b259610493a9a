-- What topo_simplify.sql has gained since 0.1.0, in its order and under its headings.

\echo Use "ALTER EXTENSION topo_simplify UPDATE" to load this file. \quit

-- A table named geometry in our own schema must not hide PostGIS's type. So only PostGIS's
-- schema is searched until the script ends, and each name of ours is written with its schema.
SELECT pg_catalog.set_config('search_path', pg_catalog.format('%s, pg_temp', extnamespace::regnamespace), true)
FROM pg_extension WHERE extname = 'postgis';

-- Simplification

DROP FUNCTION @extschema@._topo_simplify_constant(geometry);

-- Cleaning

CREATE FUNCTION @extschema@.ST_CleanSubdivisionWin(
    geom geometry, distance float8, context geometry DEFAULT NULL, options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_clean_subdivision_win' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@.ST_CleanSubdivisionWin(geometry, float8, geometry, jsonb) IS
    'Mends a window partition as one layer: repairs its polygons, and makes borders that nearly match one.';

-- Tiles

CREATE FUNCTION @extschema@.ST_AsMVTGeomWin(
    geom geometry, bounds box2d, extent integer DEFAULT 4096, buffer integer DEFAULT 256
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_as_mvt_geom_win' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@.ST_AsMVTGeomWin(geometry, box2d, integer, integer) IS
    'ST_AsMVTGeom for the rows of a tile together, so that they still fit each other after rounding.';

-- Audit

CREATE FUNCTION @extschema@._topo_simplify_audit_add(internal, geometry, geometry, float8, geometry, jsonb)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_audit_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE AGGREGATE @extschema@.ST_SimplifyAudit(
    original geometry, simplified geometry, tolerance float8, context geometry, options jsonb
) (
    SFUNC = @extschema@._topo_simplify_audit_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_audit_finish, PARALLEL = SAFE
);

COMMENT ON AGGREGATE @extschema@.ST_SimplifyAudit(geometry, geometry, float8, geometry, jsonb) IS
    'Checks a layer that was simplified with options against what they promise, and reports as jsonb.';
COMMENT ON FUNCTION @extschema@._topo_simplify_audit_add(
    internal, geometry, geometry, float8, geometry, jsonb
) IS
    'Internal: adds a row, its context and the options to ST_SimplifyAudit.';

-- Rights
--
-- Internal functions run with the caller's rights. They are open to all, whatever the default
-- privileges, so that a grant on a public name is enough.

SET LOCAL search_path = pg_catalog, pg_temp;
DO $$
BEGIN
    EXECUTE (
        SELECT format('GRANT EXECUTE ON FUNCTION %s TO PUBLIC', string_agg(pg_proc.oid::regprocedure::text, ', '))
        FROM pg_proc JOIN pg_depend ON classid = 'pg_proc'::regclass AND objid = pg_proc.oid
        JOIN pg_extension ON refobjid = pg_extension.oid
        WHERE deptype = 'e' AND extname = 'topo_simplify' AND starts_with(proname, '_'));
END $$;
