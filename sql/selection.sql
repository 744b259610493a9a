-- Selection by Hausdorff distance.

CREATE FUNCTION @extschema@.ST_SelectHausdorffWin(
    geom geometry, tolerance float8,
    seed boolean DEFAULT false, weight float8 DEFAULT 1, options jsonb DEFAULT '{}'
) RETURNS boolean
AS 'MODULE_PATHNAME', 'topo_select_hausdorff_win'
LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 10000;

COMMENT ON FUNCTION @extschema@.ST_SelectHausdorffWin(geometry, float8, boolean, float8, jsonb) IS
    'Selects features, the most remote first, until every point of the partition is within tolerance of a selected one.';

CREATE FUNCTION @extschema@.ST_RemotenessWin(
    geom geometry,
    seed boolean DEFAULT false, weight float8 DEFAULT 1, options jsonb DEFAULT '{}'
) RETURNS float8
AS 'MODULE_PATHNAME', 'topo_remoteness_win'
LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 10000;

COMMENT ON FUNCTION @extschema@.ST_RemotenessWin(geometry, boolean, float8, jsonb) IS
    'Returns the tolerance below which ST_SelectHausdorffWin selects the row; Infinity for the starting rows.';
