-- The simplifiers: for one row, for a window partition, and as an aggregate.

CREATE FUNCTION @extschema@._topo_simplify_support(internal)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION @extschema@.ST_SimplifyConsistent(
    geom geometry, tolerance float8,
    context geometry DEFAULT NULL, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_consistent' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000
SUPPORT @extschema@._topo_simplify_support;

CREATE FUNCTION @extschema@.ST_SimplifySubdivisionWin(
    geom geometry, tolerance float8,
    context geometry DEFAULT NULL, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_win' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@.ST_SimplifyWithNeighbors(
    geom geometry, tolerance float8, neighbors geometry,
    context geometry DEFAULT NULL, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_with_neighbors' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000
SUPPORT @extschema@._topo_simplify_support;

CREATE FUNCTION @extschema@.ST_SimplifyClassic(
    geom geometry, tolerance float8, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_classic' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 500;

COMMENT ON FUNCTION @extschema@.ST_SimplifyConsistent(geometry, float8, geometry, text, jsonb) IS
    'Simplifies one geometry, all its parts together, among fixed context.';
COMMENT ON FUNCTION @extschema@.ST_SimplifySubdivisionWin(geometry, float8, geometry, text, jsonb) IS
    'Simplifies a window partition as one layer, so that its rows still fit together.';
COMMENT ON FUNCTION @extschema@.ST_SimplifyWithNeighbors(geometry, float8, geometry, geometry, text, jsonb) IS
    'Simplifies one row of a layer so that it fits its separately simplified neighbours.';
COMMENT ON FUNCTION @extschema@.ST_SimplifyClassic(geometry, float8, text, jsonb) IS
    'Simplifies each path alone by a textbook algorithm, with no topological guarantee.';
COMMENT ON FUNCTION @extschema@._topo_simplify_support(internal) IS
    'Internal: finds out at planning time whether a context is the same for all rows.';

-- Aggregates take no default arguments, so each length is declared.

CREATE FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8, geometry)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8, geometry, text)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8, geometry, text, jsonb)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_subdivision_finish(internal)
RETURNS geometry[]
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_finish' LANGUAGE c IMMUTABLE PARALLEL SAFE;

-- The planner cannot see the state's memory; a large SSPACE makes it take one group at a time.
CREATE AGGREGATE @extschema@.ST_SimplifySubdivision(geom geometry, tolerance float8) (
    SFUNC = @extschema@._topo_simplify_subdivision_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_subdivision_finish, PARALLEL = SAFE
);

CREATE AGGREGATE @extschema@.ST_SimplifySubdivision(geom geometry, tolerance float8, context geometry) (
    SFUNC = @extschema@._topo_simplify_subdivision_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_subdivision_finish, PARALLEL = SAFE
);

CREATE AGGREGATE @extschema@.ST_SimplifySubdivision(
    geom geometry, tolerance float8, context geometry, method text
) (
    SFUNC = @extschema@._topo_simplify_subdivision_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_subdivision_finish, PARALLEL = SAFE
);

CREATE AGGREGATE @extschema@.ST_SimplifySubdivision(
    geom geometry, tolerance float8, context geometry, method text, options jsonb
) (
    SFUNC = @extschema@._topo_simplify_subdivision_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_subdivision_finish, PARALLEL = SAFE
);

COMMENT ON AGGREGATE @extschema@.ST_SimplifySubdivision(geometry, float8) IS
    'Simplifies the rows as one layer, and returns them in the order of array_agg.';
COMMENT ON FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8) IS
    'Internal: adds a row to ST_SimplifySubdivision.';
COMMENT ON AGGREGATE @extschema@.ST_SimplifySubdivision(geometry, float8, geometry) IS
    'Simplifies the rows as one layer, and returns them in the order of array_agg.';
COMMENT ON FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8, geometry) IS
    'Internal: adds a row to ST_SimplifySubdivision.';
COMMENT ON AGGREGATE @extschema@.ST_SimplifySubdivision(geometry, float8, geometry, text) IS
    'Simplifies the rows as one layer, and returns them in the order of array_agg.';
COMMENT ON FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8, geometry, text) IS
    'Internal: adds a row to ST_SimplifySubdivision.';
COMMENT ON AGGREGATE @extschema@.ST_SimplifySubdivision(geometry, float8, geometry, text, jsonb) IS
    'Simplifies the rows as one layer, and returns them in the order of array_agg.';
COMMENT ON FUNCTION @extschema@._topo_simplify_subdivision_add(
    internal, geometry, float8, geometry, text, jsonb
) IS
    'Internal: adds a row to ST_SimplifySubdivision.';
COMMENT ON FUNCTION @extschema@._topo_simplify_subdivision_finish(internal) IS
    'Internal: makes the result of ST_SimplifySubdivision.';
