
CREATE FUNCTION ST_SelectHausdorffWin(
    geom geometry, tolerance float8,
    seed boolean DEFAULT false, weight float8 DEFAULT 1, options jsonb DEFAULT '{}'
) RETURNS boolean
AS 'MODULE_PATHNAME', 'topo_select_hausdorff_win'
LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 10000;

COMMENT ON FUNCTION ST_SelectHausdorffWin IS
'Selects features, the most remote first, until every point of the partition is within tolerance of a selected one.';

CREATE FUNCTION ST_RemotenessWin(
    geom geometry,
    seed boolean DEFAULT false, weight float8 DEFAULT 1, options jsonb DEFAULT '{}'
) RETURNS float8
AS 'MODULE_PATHNAME', 'topo_remoteness_win'
LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 10000;

COMMENT ON FUNCTION ST_RemotenessWin IS
'Returns the tolerance below which ST_SelectHausdorffWin selects the row; Infinity for the starting rows.';
