-- Cleaning.

CREATE FUNCTION @extschema@.ST_CleanSubdivisionWin(
    geom geometry, distance float8, context geometry DEFAULT NULL, options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_clean_subdivision_win' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@.ST_CleanSubdivisionWin(geometry, float8, geometry, jsonb) IS
    'Mends a window partition as one layer: repairs its polygons, and makes borders that nearly match one.';
