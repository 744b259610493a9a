-- The audit of any simplifier's output.

CREATE FUNCTION @extschema@._topo_simplify_audit_add(internal, geometry, geometry, float8)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_audit_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_audit_add(internal, geometry, geometry, float8, geometry)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_audit_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_audit_add(internal, geometry, geometry, float8, geometry, jsonb)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_audit_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_audit_finish(internal)
RETURNS jsonb
AS 'MODULE_PATHNAME', 'topo_simplify_audit_finish' LANGUAGE c IMMUTABLE PARALLEL SAFE;

-- The planner cannot see the state's memory; a large SSPACE makes it take one group at a time.
CREATE AGGREGATE @extschema@.ST_SimplifyAudit(original geometry, simplified geometry, tolerance float8) (
    SFUNC = @extschema@._topo_simplify_audit_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_audit_finish, PARALLEL = SAFE
);

CREATE AGGREGATE @extschema@.ST_SimplifyAudit(
    original geometry, simplified geometry, tolerance float8, context geometry
) (
    SFUNC = @extschema@._topo_simplify_audit_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_audit_finish, PARALLEL = SAFE
);

CREATE AGGREGATE @extschema@.ST_SimplifyAudit(
    original geometry, simplified geometry, tolerance float8, context geometry, options jsonb
) (
    SFUNC = @extschema@._topo_simplify_audit_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_audit_finish, PARALLEL = SAFE
);

COMMENT ON AGGREGATE @extschema@.ST_SimplifyAudit(geometry, geometry, float8) IS
    'Checks any simplifier''s output for a layer against the guarantees, and reports as jsonb.';
COMMENT ON AGGREGATE @extschema@.ST_SimplifyAudit(geometry, geometry, float8, geometry) IS
    'Checks any simplifier''s output for a layer among fixed context, and reports as jsonb.';
COMMENT ON AGGREGATE @extschema@.ST_SimplifyAudit(geometry, geometry, float8, geometry, jsonb) IS
    'Checks a layer that was simplified with options against what they promise, and reports as jsonb.';
COMMENT ON FUNCTION @extschema@._topo_simplify_audit_add(internal, geometry, geometry, float8) IS
    'Internal: adds a row to ST_SimplifyAudit.';
COMMENT ON FUNCTION @extschema@._topo_simplify_audit_add(internal, geometry, geometry, float8, geometry) IS
    'Internal: adds a row and its context to ST_SimplifyAudit.';
COMMENT ON FUNCTION @extschema@._topo_simplify_audit_add(
    internal, geometry, geometry, float8, geometry, jsonb
) IS
    'Internal: adds a row, its context and the options to ST_SimplifyAudit.';
COMMENT ON FUNCTION @extschema@._topo_simplify_audit_finish(internal) IS
    'Internal: makes the report of ST_SimplifyAudit.';
