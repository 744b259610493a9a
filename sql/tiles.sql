-- Clipping and rounding the rows of one tile.

CREATE FUNCTION @extschema@.ST_AsMVTGeomWin(
    geom geometry, bounds box2d, extent integer DEFAULT 4096, buffer integer DEFAULT 256
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_as_mvt_geom_win' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@.ST_AsMVTGeomWin(geometry, box2d, integer, integer) IS
    'ST_AsMVTGeom for the rows of a tile together, so that they still fit each other after rounding.';
