-- One ranked column for all zoom levels.

CREATE FUNCTION @extschema@.ST_SetEffectiveToleranceWin(
    geom geometry, context geometry DEFAULT NULL, options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_set_effective_tolerance_win'
LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@.ST_ZoomTolerance(zoom float8, pixels float8 DEFAULT 0.5)
RETURNS float8
AS 'MODULE_PATHNAME', 'topo_simplify_zoom_tolerance' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@.ST_SetEffectiveToleranceWin(geometry, geometry, jsonb) IS
    'Writes into each vertex''s M the largest tolerance at which its layer needs it, for ST_FilterByM.';
COMMENT ON FUNCTION @extschema@.ST_ZoomTolerance(float8, float8) IS
    'The length of some pixels of a 256-pixel tile at a zoom level, in Web Mercator metres.';
