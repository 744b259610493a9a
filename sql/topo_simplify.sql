-- The whole public surface of topo_simplify. Names that start with an underscore are internal.

\echo Use "CREATE EXTENSION topo_simplify CASCADE" to load this file. \quit

-- Simplification

CREATE FUNCTION _topo_simplify_support(internal)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION _topo_simplify_constant(geometry)
RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_constant' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION ST_SimplifyConsistent(
    geom geometry, tolerance float8,
    context geometry DEFAULT NULL, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_consistent' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000
SUPPORT _topo_simplify_support;

CREATE FUNCTION ST_SimplifySubdivisionWin(
    geom geometry, tolerance float8,
    context geometry DEFAULT NULL, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_win' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION ST_SimplifyWithNeighbors(
    geom geometry, tolerance float8, neighbors geometry,
    context geometry DEFAULT NULL, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_with_neighbors' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000
SUPPORT _topo_simplify_support;

CREATE FUNCTION ST_SimplifyClassic(
    geom geometry, tolerance float8, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_classic' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 500;

COMMENT ON FUNCTION ST_SimplifyConsistent IS
    'Simplifies one geometry, all its parts together, among fixed context.';
COMMENT ON FUNCTION ST_SimplifySubdivisionWin IS
    'Simplifies a window partition as one layer, so that its rows still fit together.';
COMMENT ON FUNCTION ST_SimplifyWithNeighbors IS
    'Simplifies one row of a layer so that it fits its separately simplified neighbours.';
COMMENT ON FUNCTION ST_SimplifyClassic IS
    'Simplifies each path alone by a textbook algorithm, with no topological guarantee.';
COMMENT ON FUNCTION _topo_simplify_support IS
    'Internal: finds out at planning time whether a context is the same for all rows.';
COMMENT ON FUNCTION _topo_simplify_constant IS
    'Internal: marks a context that is the same for all rows.';

-- Aggregates take no default arguments, so each length is declared.

CREATE FUNCTION _topo_simplify_subdivision_add(internal, geometry, float8)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION _topo_simplify_subdivision_add(internal, geometry, float8, geometry)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION _topo_simplify_subdivision_add(internal, geometry, float8, geometry, text)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION _topo_simplify_subdivision_add(internal, geometry, float8, geometry, text, jsonb)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION _topo_simplify_subdivision_finish(internal)
RETURNS geometry[]
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_finish' LANGUAGE c IMMUTABLE PARALLEL SAFE;

-- The planner cannot see the state's memory; a large SSPACE makes it take one group at a time.
CREATE AGGREGATE ST_SimplifySubdivision(geom geometry, tolerance float8) (
    SFUNC = _topo_simplify_subdivision_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = _topo_simplify_subdivision_finish, PARALLEL = SAFE
);

CREATE AGGREGATE ST_SimplifySubdivision(geom geometry, tolerance float8, context geometry) (
    SFUNC = _topo_simplify_subdivision_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = _topo_simplify_subdivision_finish, PARALLEL = SAFE
);

CREATE AGGREGATE ST_SimplifySubdivision(
    geom geometry, tolerance float8, context geometry, method text
) (
    SFUNC = _topo_simplify_subdivision_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = _topo_simplify_subdivision_finish, PARALLEL = SAFE
);

CREATE AGGREGATE ST_SimplifySubdivision(
    geom geometry, tolerance float8, context geometry, method text, options jsonb
) (
    SFUNC = _topo_simplify_subdivision_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = _topo_simplify_subdivision_finish, PARALLEL = SAFE
);

COMMENT ON AGGREGATE ST_SimplifySubdivision(geometry, float8) IS
    'Simplifies the rows as one layer, and returns them in the order of array_agg.';
COMMENT ON FUNCTION _topo_simplify_subdivision_add(internal, geometry, float8) IS
    'Internal: adds a row to ST_SimplifySubdivision.';
COMMENT ON AGGREGATE ST_SimplifySubdivision(geometry, float8, geometry) IS
    'Simplifies the rows as one layer, and returns them in the order of array_agg.';
COMMENT ON FUNCTION _topo_simplify_subdivision_add(internal, geometry, float8, geometry) IS
    'Internal: adds a row to ST_SimplifySubdivision.';
COMMENT ON AGGREGATE ST_SimplifySubdivision(geometry, float8, geometry, text) IS
    'Simplifies the rows as one layer, and returns them in the order of array_agg.';
COMMENT ON FUNCTION _topo_simplify_subdivision_add(internal, geometry, float8, geometry, text) IS
    'Internal: adds a row to ST_SimplifySubdivision.';
COMMENT ON AGGREGATE ST_SimplifySubdivision(geometry, float8, geometry, text, jsonb) IS
    'Simplifies the rows as one layer, and returns them in the order of array_agg.';
COMMENT ON FUNCTION _topo_simplify_subdivision_add(internal, geometry, float8, geometry, text, jsonb) IS
    'Internal: adds a row to ST_SimplifySubdivision.';
COMMENT ON FUNCTION _topo_simplify_subdivision_finish IS
    'Internal: makes the result of ST_SimplifySubdivision.';

CREATE FUNCTION _topo_simplify_batch(
    geom geometry, tolerance float8, context geometry, method text, options jsonb, wanted boolean
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_batch' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION _topo_simplify_reach(geom geometry, method text, options jsonb)
RETURNS float8[]
AS 'MODULE_PATHNAME', 'topo_simplify_reach' LANGUAGE c IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION _topo_simplify_batch IS
    'Internal: simplifies the wanted rows of a partition in local mode, among the others.';
COMMENT ON FUNCTION _topo_simplify_reach IS
    'Internal: how far in X and Y from a row''s box the features lie that matter to it.';

-- Zoom levels

CREATE FUNCTION ST_SetEffectiveToleranceWin(
    geom geometry, context geometry DEFAULT NULL, options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_set_effective_tolerance_win'
LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION ST_ZoomTolerance(zoom float8, pixels float8 DEFAULT 0.5)
RETURNS float8
AS 'MODULE_PATHNAME', 'topo_simplify_zoom_tolerance' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION ST_SetEffectiveToleranceWin IS
    'Writes into each vertex''s M the largest tolerance at which its layer needs it, for ST_FilterByM.';
COMMENT ON FUNCTION ST_ZoomTolerance IS
    'The length of some pixels of a 256-pixel tile at a zoom level, in Web Mercator metres.';

-- Selection

-- Audit

-- Tables of any size
