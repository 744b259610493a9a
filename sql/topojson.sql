-- TopoJSON. Like to_json, adding a row is only STABLE: a property may depend on the time zone.

CREATE FUNCTION @extschema@._topo_simplify_topojson_add(internal, anyelement)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_topojson_add' LANGUAGE c STABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_topojson_add(internal, anyelement, text)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_topojson_add' LANGUAGE c STABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_topojson_add(internal, anyelement, text, jsonb)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_topojson_add' LANGUAGE c STABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_topojson_finish(internal)
RETURNS text
AS 'MODULE_PATHNAME', 'topo_simplify_topojson_finish' LANGUAGE c IMMUTABLE PARALLEL SAFE;

-- The planner cannot see the state's memory; a large SSPACE makes it take one group at a time.
CREATE AGGREGATE @extschema@.ST_AsTopoJSON("row" anyelement) (
    SFUNC = @extschema@._topo_simplify_topojson_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_topojson_finish, PARALLEL = SAFE
);

CREATE AGGREGATE @extschema@.ST_AsTopoJSON("row" anyelement, geom_column text) (
    SFUNC = @extschema@._topo_simplify_topojson_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_topojson_finish, PARALLEL = SAFE
);

CREATE AGGREGATE @extschema@.ST_AsTopoJSON("row" anyelement, geom_column text, options jsonb) (
    SFUNC = @extschema@._topo_simplify_topojson_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_topojson_finish, PARALLEL = SAFE
);

COMMENT ON AGGREGATE @extschema@.ST_AsTopoJSON(anyelement) IS
    'Writes rows as one TopoJSON topology, with each shared border once.';
COMMENT ON AGGREGATE @extschema@.ST_AsTopoJSON(anyelement, text) IS
    'Writes rows as one TopoJSON topology of the named geometry column.';
COMMENT ON AGGREGATE @extschema@.ST_AsTopoJSON(anyelement, text, jsonb) IS
    'Writes rows as one TopoJSON topology, with a name, ids or a grid.';
COMMENT ON FUNCTION @extschema@._topo_simplify_topojson_add(internal, anyelement) IS
    'Internal: adds a row to ST_AsTopoJSON.';
COMMENT ON FUNCTION @extschema@._topo_simplify_topojson_add(internal, anyelement, text) IS
    'Internal: adds a row and the name of its geometry to ST_AsTopoJSON.';
COMMENT ON FUNCTION @extschema@._topo_simplify_topojson_add(internal, anyelement, text, jsonb) IS
    'Internal: adds a row, the name of its geometry and the options to ST_AsTopoJSON.';
COMMENT ON FUNCTION @extschema@._topo_simplify_topojson_finish(internal) IS
    'Internal: writes the text of ST_AsTopoJSON.';
