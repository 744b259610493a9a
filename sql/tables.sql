-- ST_SimplifyTable and ST_CleanTable: tables of any size, in batches. The statements are in
-- table_statements.sql, and those that only cleaning has in clean_batches.sql.
--
-- A procedure that commits may not SET search_path, and the table's triggers need
-- the caller's. So whatever runs without that SET qualifies every name and operator.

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

CREATE FUNCTION @extschema@._topo_simplify_inspect(relation regclass, column_name name, is_geodesic boolean)
RETURNS void LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_partitioned boolean := (SELECT relkind = 'p' FROM pg_class WHERE oid = relation);
    gis text := @extschema@._topo_simplify_schema('postgis'::name);
    searched text := CASE WHEN is_geodesic THEN 'geography' ELSE 'geometry' END;
    is_cast boolean := @extschema@._topo_simplify_is_geography(relation, column_name) <> is_geodesic;
    unindexed regclass;
BEGIN
    IF is_cast AND NOT is_geodesic THEN
        RAISE datatype_mismatch USING
            MESSAGE = format('column %I of %s is a geography, but the source column is not', column_name, relation),
            HINT = 'Pass the option geodesic and a tolerance in metres, to take all edges for arcs.';
    END IF;
    FOR unindexed IN
        SELECT DISTINCT CASE WHEN is_partitioned THEN relation ELSE member END
        FROM @extschema@._topo_simplify_unindexed(relation, column_name, is_geodesic) AS member
    LOOP
        RAISE WARNING '% has no spatial index, so each batch reads all of it; run: CREATE INDEX ON % USING gist (%);',
            unindexed, unindexed, format(CASE WHEN is_cast THEN '(%I::%s.%s)' ELSE '%I' END, column_name, gis, searched);
    END LOOP;
    IF row_security_active(relation::oid) THEN
        RAISE WARNING '% has row-level security; the result takes no account of hidden rows', relation;
    END IF;
END $$;

-- The keys of the result are the fields of BatchPlan, in src/options/batches.rs.
CREATE FUNCTION @extschema@._topo_simplify_plan_table(tolerance float8, method text, options jsonb, is_geography boolean)
RETURNS jsonb
AS 'MODULE_PATHNAME', 'topo_simplify_plan_table' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_plan_cleaning(distance float8, options jsonb)
RETURNS jsonb
AS 'MODULE_PATHNAME', 'topo_simplify_plan_cleaning' LANGUAGE c IMMUTABLE PARALLEL SAFE;

-- The source comes first, and a table that is named twice counts once. Names follow the caller's search path.
CREATE FUNCTION @extschema@._topo_simplify_layer_tables(
    source regclass, geom_column name, other_tables jsonb, OUT tables regclass[], OUT geom_columns name[]
) LANGUAGE sql STABLE AS $$
    SELECT pg_catalog.array_agg(relation ORDER BY place), pg_catalog.array_agg(name ORDER BY place)
    FROM (SELECT DISTINCT ON (relation) *
          FROM (SELECT source, geom_column, 0
                UNION ALL
                SELECT "table"::pg_catalog.regclass, coalesce("column", geom_column), ordinality
                FROM ROWS FROM (pg_catalog.jsonb_to_recordset(other_tables) AS ("table" pg_catalog.text, "column" pg_catalog.name))
                    WITH ORDINALITY) listed (relation, name, place)
          ORDER BY relation, place) listed
$$;

CREATE FUNCTION @extschema@._topo_simplify_is_distributed(relation regclass) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF to_regclass('pg_catalog.pg_dist_partition') IS NULL THEN
        RETURN false;
    END IF;
    RETURN EXISTS (SELECT FROM pg_dist_partition WHERE logicalrelid = relation AND partmethod <> 'n');
END $$;

CREATE FUNCTION @extschema@._topo_simplify_check_table(
    source regclass, geom_column name, target_column name,
    context_table regclass, context_column name, batch_size integer, is_cleaning boolean
) RETURNS void LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    complaint text := CASE
        WHEN num_nulls(source, geom_column, target_column) > 0 THEN
            'source, geom_column and target_column must not be NULL'
        WHEN batch_size < 1 THEN
            'batch_size must be at least 1, not ' || batch_size
        WHEN target_column = geom_column THEN
            format('target_column must not be the source column %I', geom_column)
        WHEN context_table IS NULL AND context_column IS NOT NULL THEN
            'context_column needs a context_table'
        WHEN context_table = source AND context_column IN (geom_column, target_column) THEN
            'a layer cannot be its own context; its rows respect each other without one'
        WHEN is_cleaning AND (@extschema@._topo_simplify_is_geography(source, geom_column)
            OR @extschema@._topo_simplify_is_geography(context_table, context_column)) THEN
            'cleaning takes edges for straight lines, and so no geography; use a geometry with the option lonlat'
    END;
    misfit regclass := (
        SELECT member FROM @extschema@._topo_simplify_family(source) WHERE kind NOT IN ('r', 'p') LIMIT 1);
BEGIN
    IF complaint IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = complaint;
    ELSIF misfit IS NOT NULL THEN
        RAISE wrong_object_type USING MESSAGE = format('%s is not a table on this server', misfit),
            HINT = CASE WHEN is_cleaning THEN 'In a view, use ST_CleanSubdivisionWin.'
                ELSE 'In a view, use ST_SimplifySubdivisionWin or ST_SimplifyWithNeighbors.' END;
    ELSIF @extschema@._topo_simplify_is_distributed(source) THEN
        RAISE feature_not_supported USING
            MESSAGE = format('%s cannot fill %s, which Citus distributes',
                CASE WHEN is_cleaning THEN 'ST_CleanTable' ELSE 'ST_SimplifyTable' END, source),
            HINT = CASE WHEN is_cleaning THEN 'Clean a copy of it in a local table.'
                ELSE 'Run ST_SimplifySubdivisionWin on the workers, as the section "Citus" of docs/scale.md shows.' END;
    END IF;
    PERFORM @extschema@._topo_simplify_column_type(source, geom_column, false);
    IF context_table IS NOT NULL THEN
        PERFORM @extschema@._topo_simplify_column_type(context_table, context_column, false);
    END IF;
END $$;

-- Locking comes first and reading after, so that an edit which held a row is seen.
-- Compiling a batch's plan would take longer than running it, and the planner takes its rows
-- for scattered ones, which it would rather find by reading the whole table.
-- An error in a FOR loop does not quote the statement, as one in EXECUTE INTO does.
CREATE FUNCTION @extschema@._topo_simplify_fill(
    claim text, fill text, tids tid[], keys text[], tolerance float8, method text, options jsonb,
    OUT size bigint, OUT vertices_before bigint, OUT vertices_after bigint
) LANGUAGE plpgsql SET jit = off SET enable_seqscan = off AS $$
DECLARE
    batch pg_catalog.record;
BEGIN
    FOR batch IN EXECUTE claim USING tids, keys, method, options LOOP END LOOP;
    IF batch.tids IS NULL THEN
        SELECT 0, 0, 0 INTO size, vertices_before, vertices_after;
        RETURN;
    END IF;
    FOR size, vertices_before, vertices_after IN EXECUTE fill
    USING batch.tids, batch.keys, batch.extent, batch.boxes, tolerance, method, options, batch.places LOOP END LOOP;
    IF size OPERATOR(pg_catalog.<) batch.size THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'a trigger kept the target column from being filled';
    END IF;
END $$;

-- What both procedures do once they have a plan. In cleaning, the tolerance is the distance.
CREATE PROCEDURE @extschema@._topo_simplify_fill_table(
    source regclass, geom_column name, target_column name, tolerance float8, context_table regclass, context_column name,
    method text, planned jsonb, batch_size integer, commit_batches boolean, is_cleaning boolean
) LANGUAGE plpgsql AS $$
DECLARE
    plan pg_catalog.record;
    tables pg_catalog.regclass[];
    geom_columns pg_catalog.name[];
    parts pg_catalog.jsonb;
    each_table pg_catalog.jsonb[];
    claim pg_catalog.text;
    fill pg_catalog.text;
    cleaning pg_catalog.record;
    survey pg_catalog.record;
    srid integer;
    totals bigint[];
    batch pg_catalog.record;
    filled pg_catalog.record;
    done bigint;
    vertices_before bigint;
    vertices_after bigint;
    emptied bigint;
    reported bigint;
    has_missed boolean;
    is_filled boolean;
BEGIN
    IF commit_batches THEN
        -- Connections that share the work have to see each other's.
        COMMIT;
        SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
    END IF;
    SELECT * INTO plan FROM pg_catalog.jsonb_to_record(planned)
        AS fields (live boolean, other_tables pg_catalog.jsonb, options pg_catalog.jsonb, metres pg_catalog.float8);
    SELECT * INTO tables, geom_columns FROM @extschema@._topo_simplify_layer_tables(source, geom_column, plan.other_tables);
    IF context_table IS NOT NULL THEN
        context_column := coalesce(context_column, geom_column);
    END IF;
    FOR place IN 1 .. pg_catalog.cardinality(tables) LOOP
        PERFORM @extschema@._topo_simplify_check_table(
            tables[place], geom_columns[place], target_column, context_table, context_column, batch_size, is_cleaning);
        PERFORM @extschema@._topo_simplify_inspect(tables[place], geom_columns[place], plan.metres IS NOT NULL);
    END LOOP;
    PERFORM @extschema@._topo_simplify_inspect(context_table, context_column, plan.metres IS NOT NULL);

    FOR place IN 1 .. pg_catalog.cardinality(tables) LOOP
        parts := @extschema@._topo_simplify_parts(
            tables, geom_columns, place, target_column, context_table, context_column, commit_batches, plan.metres);
        IF @extschema@._topo_simplify_column_type(tables[place], target_column, true) IS NULL THEN
            EXECUTE @extschema@._topo_simplify_add_target_sql(
                CASE WHEN is_cleaning THEN @extschema@._topo_simplify_widen_type(parts) ELSE parts END);
            IF commit_batches THEN COMMIT AND CHAIN; END IF;
        END IF;
    END LOOP;
    IF NOT is_cleaning THEN
        CALL @extschema@._topo_simplify_follow_edits(plan.live, tables, geom_columns, target_column,
            context_table, context_column, method, plan.options, plan.metres, commit_batches);
    END IF;

    FOR place IN 1 .. pg_catalog.cardinality(tables) LOOP
        parts := @extschema@._topo_simplify_parts(
            tables, geom_columns, place, target_column, context_table, context_column, commit_batches, plan.metres);
        -- Boxes in different SRIDs seldom meet, so no batch would notice.
        FOR survey IN EXECUTE @extschema@._topo_simplify_survey_sql(parts) USING srid LOOP END LOOP;
        IF survey.least_srid OPERATOR(pg_catalog.<>) survey.greatest_srid THEN
            RAISE 'mixed SRIDs: % and %', survey.least_srid, survey.greatest_srid
            USING ERRCODE = 'invalid_parameter_value', HINT = 'Bring all geometries to one SRID with ST_Transform.';
        END IF;
        srid := survey.least_srid;
        totals[place] := survey.total;
        each_table[place] := parts;
    END LOOP;

    FOR place IN 1 .. pg_catalog.cardinality(tables) LOOP
        parts := each_table[place];
        IF totals[place] OPERATOR(pg_catalog.=) 0 THEN
            EXECUTE @extschema@._topo_simplify_find_filled_sql(parts) INTO is_filled;
            IF is_filled THEN
                RAISE NOTICE '%: column % is already filled, so nothing was changed',
                    @extschema@._topo_simplify_qualified(tables[place]), pg_catalog.quote_ident(target_column)
                USING HINT = pg_catalog.format('To %s, other options or other tables, set it to NULL first.',
                    CASE WHEN is_cleaning THEN 'clean with another distance' ELSE 'simplify with another tolerance' END);
                CONTINUE;
            END IF;
        END IF;
        IF is_cleaning THEN
            cleaning := @extschema@._topo_simplify_prepare_cleaning(each_table, place);
        ELSE
            claim := CASE WHEN plan.metres IS NULL THEN @extschema@._topo_simplify_claim_sql(parts)
                ELSE @extschema@._topo_simplify_claim_on_sphere_sql(parts) END;
            fill := @extschema@._topo_simplify_fill_sql(parts);
        END IF;
        SELECT 0, 0, 0, 0, NULL INTO done, vertices_before, vertices_after, emptied, reported;
        LOOP
            has_missed := false;
            FOR batch IN EXECUTE @extschema@._topo_simplify_list_batches_sql(parts)
            USING coalesce(batch_size, 1000), batch_size IS NULL AND totals[place] OPERATOR(pg_catalog.>) 1000 LOOP
                IF is_cleaning THEN
                    filled := @extschema@._topo_simplify_clean(tables, cleaning, batch.tids, batch.keys, tolerance, plan.options);
                    emptied := emptied OPERATOR(pg_catalog.+) coalesce(filled.emptied, 0);
                ELSE
                    filled := @extschema@._topo_simplify_fill(claim, fill, batch.tids, batch.keys, tolerance, method, plan.options);
                END IF;
                IF commit_batches THEN COMMIT AND CHAIN; END IF;
                has_missed := has_missed OR filled.size OPERATOR(pg_catalog.<) pg_catalog.cardinality(batch.tids);
                done := done OPERATOR(pg_catalog.+) filled.size;
                vertices_before := vertices_before OPERATOR(pg_catalog.+) filled.vertices_before;
                vertices_after := vertices_after OPERATOR(pg_catalog.+) filled.vertices_after;
                reported := @extschema@._topo_simplify_report(
                    tables[place], done, totals[place], vertices_before, vertices_after, reported, false);
            END LOOP;
            EXIT WHEN NOT has_missed;
            -- Missed rows were moved or are locked. Waiting for one, with no other held, cannot deadlock.
            has_missed := false;
            FOR has_missed IN EXECUTE @extschema@._topo_simplify_await_sql(parts) LOOP END LOOP;
            IF commit_batches THEN COMMIT AND CHAIN; END IF;
            EXIT WHEN has_missed IS NOT TRUE;
        END LOOP;
        PERFORM @extschema@._topo_simplify_report(
            tables[place], done, totals[place], vertices_before, vertices_after, reported, true);
        IF emptied OPERATOR(pg_catalog.>) 0 THEN
            RAISE NOTICE '%: % of these rows came back empty', @extschema@._topo_simplify_qualified(tables[place]), emptied;
        END IF;
    END LOOP;
END $$;

CREATE PROCEDURE @extschema@.ST_SimplifyTable(
    source regclass, geom_column name, target_column name, tolerance float8,
    context_table regclass DEFAULT NULL, context_column name DEFAULT NULL,
    method text DEFAULT 'dp', options jsonb DEFAULT '{}',
    batch_size integer DEFAULT NULL, commit_batches boolean DEFAULT false
) LANGUAGE plpgsql AS $$
DECLARE
    planned pg_catalog.jsonb;
BEGIN
    -- An error in an assignment does not quote the statement, as one in a query does.
    planned := @extschema@._topo_simplify_plan_table(
        tolerance, method, options, @extschema@._topo_simplify_is_geography(source, geom_column));
    CALL @extschema@._topo_simplify_fill_table(source, geom_column, target_column, tolerance, context_table, context_column,
        method, planned, batch_size, commit_batches, is_cleaning => false);
END $$;

CREATE PROCEDURE @extschema@.ST_CleanTable(
    source regclass, geom_column name, target_column name, distance float8,
    context_table regclass DEFAULT NULL, context_column name DEFAULT NULL, options jsonb DEFAULT '{}',
    batch_size integer DEFAULT NULL, commit_batches boolean DEFAULT false
) LANGUAGE plpgsql AS $$
DECLARE
    planned pg_catalog.jsonb;
BEGIN
    planned := @extschema@._topo_simplify_plan_cleaning(distance, options);
    CALL @extschema@._topo_simplify_fill_table(source, geom_column, target_column, distance, context_table, context_column,
        NULL, planned, batch_size, commit_batches, is_cleaning => true);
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
COMMENT ON PROCEDURE @extschema@.ST_CleanTable(regclass, name, name, float8, regclass, name, jsonb, integer, boolean) IS
    'Fills a column with cleaned and rounded geometries that fit together, in batches, for a table of any size.';
COMMENT ON PROCEDURE @extschema@._topo_simplify_fill_table(
    regclass, name, name, float8, regclass, name, text, jsonb, integer, boolean, boolean
) IS
    'Internal: the checks and the loop over batches of ST_SimplifyTable and ST_CleanTable.';
COMMENT ON FUNCTION @extschema@._topo_simplify_plan_cleaning(float8, jsonb) IS
    'Internal: checks the distance and options of ST_CleanTable, and says what they ask for.';
COMMENT ON FUNCTION @extschema@._topo_simplify_inspect(regclass, name, boolean) IS
    'Internal: refuses a geography on the plane, and warns of a missing index and of hidden rows.';
COMMENT ON FUNCTION @extschema@._topo_simplify_plan_table(float8, text, jsonb, boolean) IS
    'Internal: checks the tolerance, method and options of ST_SimplifyTable, and says what they ask for.';
COMMENT ON FUNCTION @extschema@._topo_simplify_layer_tables(regclass, name, jsonb) IS
    'Internal: the tables that form one layer, and their geometry columns.';
COMMENT ON FUNCTION @extschema@._topo_simplify_is_distributed(regclass) IS
    'Internal: whether Citus spreads a table over its workers.';
COMMENT ON FUNCTION @extschema@._topo_simplify_check_table(regclass, name, name, regclass, name, integer, boolean) IS
    'Internal: checks the arguments of ST_SimplifyTable and ST_CleanTable.';
COMMENT ON FUNCTION @extschema@._topo_simplify_fill(text, text, tid[], text[], float8, text, jsonb) IS
    'Internal: locks and simplifies one batch of ST_SimplifyTable.';
COMMENT ON FUNCTION @extschema@._topo_simplify_report(
    regclass, bigint, bigint, bigint, bigint, bigint, boolean
) IS
    'Internal: reports each further hundredth of the rows, and returns how many it has reported.';
