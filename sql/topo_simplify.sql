-- The whole public surface of topo_simplify. Names that start with an underscore are internal.

\echo Use "CREATE EXTENSION topo_simplify CASCADE" to load this file. \quit

-- A table named geometry in our own schema must not hide PostGIS's type. So only PostGIS's
-- schema is searched until the script ends, and each name of ours is written with its schema.
SELECT pg_catalog.set_config('search_path', pg_catalog.format('%s, pg_temp', extnamespace::regnamespace), true)
FROM pg_extension WHERE extname = 'postgis';

-- Simplification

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

CREATE FUNCTION @extschema@._topo_simplify_batch(
    geom geometry, tolerance float8, context geometry, method text, options jsonb, wanted boolean
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_batch' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_reach(geom geometry, method text, options jsonb)
RETURNS float8[]
AS 'MODULE_PATHNAME', 'topo_simplify_reach' LANGUAGE c IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@._topo_simplify_batch(geometry, float8, geometry, text, jsonb, boolean) IS
    'Internal: simplifies the wanted rows of a partition in local mode, among the others.';
COMMENT ON FUNCTION @extschema@._topo_simplify_reach(geometry, text, jsonb) IS
    'Internal: how far in X and Y from a row''s box the features lie that matter to it.';

-- Zoom levels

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

-- Selection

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

-- Tables of any size
--
-- A procedure that commits may not SET search_path, and the table's triggers need
-- the caller's. So whatever runs without that SET qualifies every name and operator.

CREATE FUNCTION @extschema@._topo_simplify_schema(extension name) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = extension
$$;

CREATE FUNCTION @extschema@._topo_simplify_qualified(relation regclass) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT format('%s.%I', relnamespace::regnamespace, relname) FROM pg_class WHERE oid = relation
$$;

CREATE FUNCTION @extschema@._topo_simplify_family(
    relation regclass
) RETURNS TABLE (member regclass, kind "char")
LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE family (oid) AS (
        SELECT relation::oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = oid)
    SELECT oid, relkind FROM family JOIN pg_class USING (oid)
$$;

CREATE FUNCTION @extschema@._topo_simplify_column_type(
    relation regclass, column_name name, may_be_missing boolean
)
RETURNS text LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    type_id oid;
    modifier integer;
BEGIN
    SELECT atttypid, atttypmod INTO type_id, modifier FROM pg_attribute
    WHERE attrelid = relation AND attname = column_name AND NOT attisdropped;
    IF NOT FOUND AND NOT may_be_missing THEN
        RAISE undefined_column USING MESSAGE = format('table %s has no column %I', relation, column_name);
    END IF;
    -- A domain's constraints are about the source, so its base type is the one to copy.
    WHILE (SELECT typtype = 'd' FROM pg_type WHERE oid = type_id) LOOP
        SELECT typbasetype, greatest(modifier, typtypmod) INTO type_id, modifier FROM pg_type WHERE oid = type_id;
    END LOOP;
    IF type_id <> (@extschema@._topo_simplify_schema('postgis'::name) || '.geometry')::regtype THEN
        RAISE datatype_mismatch USING MESSAGE =
            format('column %I of %s has type %s, not geometry', column_name, relation, type_id::regtype);
    END IF;
    RETURN format_type(type_id, modifier);
END $$;

CREATE FUNCTION @extschema@._topo_simplify_warn(relation regclass, column_name name) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_partitioned boolean := (SELECT relkind = 'p' FROM pg_class WHERE oid = relation);
    unindexed regclass;
BEGIN
    FOR unindexed IN
        SELECT DISTINCT CASE WHEN is_partitioned THEN relation ELSE member END
        FROM @extschema@._topo_simplify_family(relation)
        WHERE kind IN ('r', 'm') AND NOT EXISTS (
            SELECT FROM pg_index
            JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
            JOIN pg_opclass opclass ON opclass.oid = indclass[0]
            JOIN pg_amop ON amopfamily = opcfamily
            JOIN pg_operator op ON op.oid = amopopr
            WHERE indrelid = member AND attname = column_name AND oprname = '&&'
                AND indisvalid AND indpred IS NULL)
    LOOP
        RAISE WARNING '% has no spatial index, so each batch reads all of it; run: CREATE INDEX ON % USING gist (%);',
            unindexed, unindexed, quote_ident(column_name);
    END LOOP;
    IF row_security_active(relation::oid) THEN
        RAISE WARNING '% has row-level security; the result takes no account of hidden rows', relation;
    END IF;
END $$;

CREATE FUNCTION @extschema@._topo_simplify_check_table(
    source regclass, geom_column name, target_column name, tolerance float8,
    context_table regclass, context_column name, batch_size integer
) RETURNS void LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    complaint text := CASE
        WHEN num_nulls(source, geom_column, target_column) > 0 THEN
            'source, geom_column and target_column must not be NULL'
        WHEN tolerance IS NULL OR tolerance < 0 OR tolerance = 'NaN' THEN
            'tolerance must be from 0 to Infinity, not ' || coalesce(tolerance::text, 'NULL')
        WHEN batch_size IS NULL OR batch_size < 1 THEN
            'batch_size must be at least 1, not ' || coalesce(batch_size::text, 'NULL')
        WHEN target_column = geom_column THEN
            format('target_column must not be the source column %I', geom_column)
        WHEN context_table IS NULL AND context_column IS NOT NULL THEN
            'context_column needs a context_table'
        WHEN context_table = source AND coalesce(context_column, geom_column) IN (geom_column, target_column) THEN
            'a layer cannot be its own context; its rows respect each other without one'
    END;
    misfit regclass := (
        SELECT member FROM @extschema@._topo_simplify_family(source) WHERE kind NOT IN ('r', 'p') LIMIT 1);
BEGIN
    IF complaint IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = complaint;
    ELSIF misfit IS NOT NULL THEN
        RAISE wrong_object_type USING MESSAGE = format('%s is not a table on this server', misfit),
            HINT = 'In a view, use ST_SimplifySubdivisionWin or ST_SimplifyWithNeighbors.';
    END IF;
    PERFORM @extschema@._topo_simplify_column_type(source, geom_column, false);
    PERFORM @extschema@._topo_simplify_warn(source, geom_column);
    IF context_table IS NOT NULL THEN
        context_column := coalesce(context_column, geom_column);
        PERFORM @extschema@._topo_simplify_column_type(context_table, context_column, false);
        PERFORM @extschema@._topo_simplify_warn(context_table, context_column);
    END IF;
END $$;

CREATE FUNCTION @extschema@._topo_simplify_statements(
    source regclass, geom_column name, target_column name,
    context_table regclass, context_column name, skips_locked boolean,
    OUT check_options text, OUT add_target text, OUT survey text, OUT list_batches text,
    OUT claim text, OUT fill text, OUT await text
) LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    gis text := @extschema@._topo_simplify_schema('postgis'::name);
    ours text := @extschema@._topo_simplify_schema('topo_simplify'::name);
    layer text := @extschema@._topo_simplify_qualified(source);
    geom text := format('t.%I::%s.geometry', geom_column, gis);
    is_pending text := format('t.%I IS NOT NULL AND t.%I IS NULL', geom_column, target_column);
    -- A ctid finds a row fast, but only with its table does it tell the rows of partitions apart.
    row_key text := 'pg_catalog.concat(t.tableoid, t.ctid)';
    is_listed text := 't.ctid OPERATOR(pg_catalog.=) ANY ($1)';
    is_in_batch text := row_key || ' OPERATOR(pg_catalog.=) ANY ($2)';
    -- The index answers the second test. Without one, the first spares most rows the second.
    is_near text := format(
        '(t.geom OPERATOR(%1$s.&&) $3) IS TRUE AND t.geom OPERATOR(%1$s.&&) ANY ($4)', gis);
    context text := CASE WHEN context_table IS NULL
        THEN format('SELECT NULL::%s.geometry AS geom WHERE false', gis)
        ELSE format('SELECT t.%I::%s.geometry AS geom FROM %s t',
            coalesce(context_column, geom_column), gis, @extschema@._topo_simplify_qualified(context_table))
    END;
BEGIN
    check_options := format('SELECT %s._topo_simplify_reach(NULL::%s.geometry, $1, $2)', ours, gis);

    IF @extschema@._topo_simplify_column_type(source, target_column, true) IS NULL THEN
        add_target := format('ALTER TABLE %s ADD COLUMN IF NOT EXISTS %I %s',
            layer, target_column, @extschema@._topo_simplify_column_type(source, geom_column, false));
    END IF;

    survey := format($sql$
        SELECT pg_catalog.count(*) FILTER (WHERE is_row) AS total,
            pg_catalog.min(srid) AS least_srid, pg_catalog.max(srid) AS greatest_srid
        FROM (SELECT %2$s, true FROM %3$s t WHERE %4$s UNION ALL SELECT geom, false FROM (%5$s) t) t (geom, is_row),
            LATERAL (SELECT CASE WHEN NOT %1$s.ST_IsEmpty(geom) THEN %1$s.ST_SRID(geom) END) s (srid)
    $sql$, gis, geom, layer, is_pending, context);

    -- PostGIS sorts points along a Hilbert curve.
    list_batches := format($sql$
        SELECT pg_catalog.array_agg(tid) AS tids, pg_catalog.array_agg(key) AS keys
        FROM (SELECT t.ctid, %5$s,
                  pg_catalog.row_number() OVER (ORDER BY %1$s.ST_StartPoint(%1$s.ST_BoundingDiagonal(%2$s, false)))
              FROM %3$s t WHERE %4$s) t (tid, key, place),
            LATERAL (SELECT (place OPERATOR(pg_catalog.-) 1) OPERATOR(pg_catalog./) $1) b (batch)
        GROUP BY batch ORDER BY batch
    $sql$, gis, geom, layer, is_pending, row_key);

    claim := format($sql$
        SELECT pg_catalog.count(*) AS size, pg_catalog.array_agg(tid) AS tids, pg_catalog.array_agg(key) AS keys,
            %1$s.ST_Extent(box)::%1$s.geometry AS extent, pg_catalog.array_agg(box) AS boxes
        FROM (SELECT t.ctid, %6$s, %3$s FROM %4$s t WHERE %5$s AND %7$s AND %8$s
              FOR NO KEY UPDATE %9$s) t (tid, key, geom),
            %2$s._topo_simplify_reach(geom, $3, $4) reach,
            %1$s.ST_Expand(geom, reach[1], reach[2], 0::pg_catalog.float8, 0::pg_catalog.float8) box
    $sql$, gis, ours, geom, layer, is_pending, row_key, is_listed, is_in_batch,
        CASE WHEN skips_locked THEN 'SKIP LOCKED' END);

    fill := format($sql$
        WITH layer AS NOT MATERIALIZED (
            SELECT t.tableoid, t.ctid, %3$s AS geom FROM %4$s t
        ), results AS MATERIALIZED (
            SELECT tableoid, ctid, %2$s._topo_simplify_batch(geom, $5, context, $6, $7, wanted) OVER () AS geom
            FROM (SELECT *, NULL::%1$s.geometry AS context, true AS wanted FROM layer t WHERE %7$s AND %8$s
                  UNION ALL SELECT *, NULL, false FROM layer t WHERE %9$s AND NOT %8$s
                  UNION ALL SELECT NULL, NULL, NULL, geom, false FROM (%6$s) t WHERE %9$s) t
        ), filled AS (
            UPDATE %4$s t SET %5$I = r.geom FROM results r
            WHERE r.geom IS NOT NULL AND %7$s
                AND t.ctid OPERATOR(pg_catalog.=) r.ctid AND t.tableoid OPERATOR(pg_catalog.=) r.tableoid
            RETURNING %1$s.ST_NPoints(%3$s) AS before, %1$s.ST_NPoints(t.%5$I::%1$s.geometry) AS after
        )
        SELECT pg_catalog.count(after), pg_catalog.sum(before), pg_catalog.sum(after) FROM filled
    $sql$, gis, ours, geom, layer, target_column, context, is_listed, is_in_batch, is_near);

    await := format('SELECT true FROM %s t WHERE %s LIMIT 1 FOR NO KEY UPDATE', layer, is_pending);
END $$;

-- Locking comes first and reading after, so that an edit which held a row is seen.
-- Compiling a batch's plan would take longer than running it.
CREATE FUNCTION @extschema@._topo_simplify_fill(
    claim text, fill text, tids tid[], keys text[], tolerance float8, method text, options jsonb,
    OUT size bigint, OUT vertices_before bigint, OUT vertices_after bigint
) LANGUAGE plpgsql SET jit = off AS $$
DECLARE
    batch pg_catalog.record;
BEGIN
    EXECUTE claim INTO batch USING tids, keys, method, options;
    IF batch.tids IS NULL THEN
        SELECT 0, 0, 0 INTO size, vertices_before, vertices_after;
        RETURN;
    END IF;
    EXECUTE fill INTO size, vertices_before, vertices_after
    USING batch.tids, batch.keys, batch.extent, batch.boxes, tolerance, method, options;
    IF size OPERATOR(pg_catalog.<) batch.size THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'a trigger kept the target column from being filled';
    END IF;
END $$;

CREATE PROCEDURE @extschema@.ST_SimplifyTable(
    source regclass, geom_column name, target_column name, tolerance float8,
    context_table regclass DEFAULT NULL, context_column name DEFAULT NULL,
    method text DEFAULT 'dp', options jsonb DEFAULT '{}',
    batch_size integer DEFAULT 1000, commit_batches boolean DEFAULT false
) LANGUAGE plpgsql AS $$
DECLARE
    statements pg_catalog.record;
    survey pg_catalog.record;
    batch pg_catalog.record;
    filled pg_catalog.record;
    done bigint := 0;
    vertices_before bigint := 0;
    vertices_after bigint := 0;
    reported bigint;
    has_missed boolean;
BEGIN
    IF commit_batches THEN
        -- Connections that share the work have to see each other's.
        COMMIT;
        SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
    END IF;
    PERFORM @extschema@._topo_simplify_check_table(
        source, geom_column, target_column, tolerance, context_table, context_column, batch_size);
    statements := @extschema@._topo_simplify_statements(
        source, geom_column, target_column, context_table, context_column, commit_batches);
    EXECUTE statements.check_options USING method, options;
    IF statements.add_target IS NOT NULL THEN
        EXECUTE statements.add_target;
        IF commit_batches THEN COMMIT AND CHAIN; END IF;
    END IF;

    -- Boxes in different SRIDs seldom meet, so no batch would notice.
    EXECUTE statements.survey INTO survey;
    IF survey.least_srid OPERATOR(pg_catalog.<>) survey.greatest_srid THEN
        RAISE 'mixed SRIDs: % and %', survey.least_srid, survey.greatest_srid
        USING ERRCODE = 'invalid_parameter_value', HINT = 'Bring all geometries to one SRID with ST_Transform.';
    END IF;

    LOOP
        has_missed := false;
        FOR batch IN EXECUTE statements.list_batches USING batch_size LOOP
            filled := @extschema@._topo_simplify_fill(
                statements.claim, statements.fill, batch.tids, batch.keys, tolerance, method, options);
            IF commit_batches THEN COMMIT AND CHAIN; END IF;
            has_missed := has_missed OR filled.size OPERATOR(pg_catalog.<) pg_catalog.cardinality(batch.tids);
            done := done OPERATOR(pg_catalog.+) filled.size;
            vertices_before := vertices_before OPERATOR(pg_catalog.+) filled.vertices_before;
            vertices_after := vertices_after OPERATOR(pg_catalog.+) filled.vertices_after;
            reported := @extschema@._topo_simplify_report(
                source, done, survey.total, vertices_before, vertices_after, reported, false);
        END LOOP;
        -- Missed rows were moved or are locked. Waiting for one, with no other held, cannot deadlock.
        IF has_missed THEN
            EXECUTE statements.await INTO has_missed;
            IF commit_batches THEN COMMIT AND CHAIN; END IF;
        END IF;
        EXIT WHEN has_missed IS NOT TRUE;
    END LOOP;
    PERFORM @extschema@._topo_simplify_report(
        source, done, survey.total, vertices_before, vertices_after, reported, true);
END $$;

CREATE FUNCTION @extschema@._topo_simplify_report(
    source regclass, done bigint, total bigint, vertices_before bigint, vertices_after bigint,
    reported bigint, is_final boolean
) RETURNS bigint LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF done = reported OR NOT is_final AND (done - coalesce(reported, 0)) * 100 < total THEN
        RETURN reported;
    END IF;
    RAISE NOTICE '%: % of % rows, % vertices to %',
        source, done, greatest(done, total), vertices_before, vertices_after;
    RETURN done;
END $$;

COMMENT ON PROCEDURE @extschema@.ST_SimplifyTable(
    regclass, name, name, float8, regclass, name, text, jsonb, integer, boolean
) IS
    'Fills a column with simplified geometries that fit together, in batches, for a table of any size.';
COMMENT ON FUNCTION @extschema@._topo_simplify_schema(name) IS
    'Internal: the quoted name of an extension''s schema.';
COMMENT ON FUNCTION @extschema@._topo_simplify_qualified(regclass) IS
    'Internal: the quoted name of a table, with its schema.';
COMMENT ON FUNCTION @extschema@._topo_simplify_family(regclass) IS
    'Internal: a table, and all its partitions and children.';
COMMENT ON FUNCTION @extschema@._topo_simplify_column_type(regclass, name, boolean) IS
    'Internal: the type of a column that has to be a geometry.';
COMMENT ON FUNCTION @extschema@._topo_simplify_warn(regclass, name) IS
    'Internal: warns of a missing spatial index and of hidden rows.';
COMMENT ON FUNCTION @extschema@._topo_simplify_check_table(
    regclass, name, name, float8, regclass, name, integer
) IS
    'Internal: checks the arguments of ST_SimplifyTable.';
COMMENT ON FUNCTION @extschema@._topo_simplify_statements(regclass, name, name, regclass, name, boolean) IS
    'Internal: the statements that ST_SimplifyTable runs.';
COMMENT ON FUNCTION @extschema@._topo_simplify_fill(text, text, tid[], text[], float8, text, jsonb) IS
    'Internal: locks and simplifies one batch of ST_SimplifyTable.';
COMMENT ON FUNCTION @extschema@._topo_simplify_report(
    regclass, bigint, bigint, bigint, bigint, bigint, boolean
) IS
    'Internal: reports each further hundredth of the rows, and returns how many it has reported.';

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
