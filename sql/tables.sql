-- ST_SimplifyTable: tables of any size, in batches.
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
        FROM @extschema@._topo_simplify_family(relation)
        WHERE kind IN ('r', 'm') AND NOT EXISTS (
            SELECT FROM pg_index
            LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
            JOIN pg_opclass opclass ON opclass.oid = indclass[0]
            JOIN pg_amop ON amopfamily = opcfamily
            JOIN pg_operator op ON op.oid = amopopr
            WHERE indrelid = member AND oprname = '&&' AND indisvalid AND indpred IS NULL AND CASE WHEN is_cast
                THEN strpos(pg_get_expr(indexprs, indrelid), format('.%s(%I)', searched, column_name)) > 0
                    OR pg_get_expr(indexprs, indrelid) = format('(%I)::%s.%s', column_name, gis, searched)
                ELSE attname = column_name END)
    LOOP
        RAISE WARNING '% has no spatial index, so each batch reads all of it; run: CREATE INDEX ON % USING gist (%);',
            unindexed, unindexed, format(CASE WHEN is_cast THEN '(%I::%s.%s)' ELSE '%I' END, column_name, gis, searched);
    END LOOP;
    IF row_security_active(relation::oid) THEN
        RAISE WARNING '% has row-level security; the result takes no account of hidden rows', relation;
    END IF;
END $$;

CREATE FUNCTION @extschema@._topo_simplify_read_options(
    source regclass, geom_column name, tolerance float8, method text, options jsonb,
    OUT other_tables text[], OUT other_columns name[], OUT rest jsonb, OUT is_geodesic boolean, OUT metres float8
) LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key text;
    listed jsonb;
    message text;
    hint text;
BEGIN
    IF jsonb_typeof(options) = 'object' THEN
        SELECT written, nullif(value, 'null') INTO key, listed
        FROM jsonb_each(options) entry (written, value) WHERE lower(btrim(written)) = 'other_tables';
    END IF;
    rest := CASE WHEN key IS NULL THEN options ELSE options - key END;
    IF jsonb_typeof(listed) = 'array' AND NOT listed @? 'strict $[*] ? (@.type() != "string")' THEN
        SELECT array_agg(item), array_agg(geom_column) INTO other_tables, other_columns
        FROM jsonb_array_elements_text(listed) item;
    ELSIF jsonb_typeof(listed) = 'object' AND NOT listed @? 'strict $.* ? (@.type() != "string")' THEN
        SELECT array_agg(entry.key), array_agg(entry.value) INTO other_tables, other_columns
        FROM jsonb_each_text(listed) entry;
    ELSIF listed IS NOT NULL THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('option "other_tables" must name tables, and %s does not', listed),
            HINT = 'Write ["districts", "rivers"], or {"rivers": "way"} to name the geometry columns too.';
    END IF;
    PERFORM @extschema@._topo_simplify_reach(NULL, method, rest);
    rest := (SELECT coalesce(jsonb_object_agg(lower(btrim(written)), value), '{}')
             FROM jsonb_each(jsonb_strip_nulls(rest)) entry (written, value));
    IF @extschema@._topo_simplify_is_geography(source, geom_column) THEN
        IF rest -> 'geodesic' = 'false' THEN
            RAISE invalid_parameter_value USING
                MESSAGE = format('column %I is a geography, so option "geodesic" cannot be false', geom_column);
        END IF;
        rest := rest || '{"geodesic": true}';
        PERFORM @extschema@._topo_simplify_reach(NULL, method, rest);
    END IF;
    is_geodesic := rest @> '{"geodesic": true}';
    -- On the sphere, what lies this near a row matters to it.
    metres := CASE WHEN is_geodesic THEN least(tolerance, 2e7) + coalesce((rest -> 'clearance')::float8, 0) + 1 END;
EXCEPTION WHEN invalid_parameter_value THEN
    -- The library knows its caller only as local mode.
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    message := replace(SQLERRM, ' in local mode; allowed: ', ' in ST_SimplifyTable; allowed: other_tables, ');
    message := replace(message, 'where rows are simplified apart', 'in ST_SimplifyTable');
    IF hint = '' THEN
        RAISE invalid_parameter_value USING MESSAGE = message;
    END IF;
    RAISE invalid_parameter_value USING MESSAGE = message, HINT = hint;
END $$;

CREATE FUNCTION @extschema@._topo_simplify_is_distributed(relation regclass) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF to_regclass('pg_catalog.pg_dist_partition') IS NULL THEN
        RETURN false;
    END IF;
    RETURN EXISTS (SELECT FROM pg_dist_partition WHERE logicalrelid = relation AND partmethod <> 'n');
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
        WHEN batch_size < 1 THEN
            'batch_size must be at least 1, not ' || batch_size
        WHEN target_column = geom_column THEN
            format('target_column must not be the source column %I', geom_column)
        WHEN context_table IS NULL AND context_column IS NOT NULL THEN
            'context_column needs a context_table'
        WHEN context_table = source AND context_column IN (geom_column, target_column) THEN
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
    ELSIF @extschema@._topo_simplify_is_distributed(source) THEN
        RAISE feature_not_supported USING
            MESSAGE = format('ST_SimplifyTable cannot fill %s, which Citus distributes', source),
            HINT = 'Run ST_SimplifySubdivisionWin on the workers, as the section "Citus" of docs/scale.md shows.';
    END IF;
    PERFORM @extschema@._topo_simplify_column_type(source, geom_column, false);
    IF context_table IS NOT NULL THEN
        PERFORM @extschema@._topo_simplify_column_type(context_table, context_column, false);
    END IF;
END $$;

-- The statements that fill one of the tables, among the rows of all. With metres, on the sphere.
CREATE FUNCTION @extschema@._topo_simplify_statements(
    tables regclass[], geom_columns name[], place integer, target_column name,
    context_table regclass, context_column name, skips_locked boolean, metres float8,
    OUT add_target text, OUT survey text, OUT find_filled text, OUT list_batches text,
    OUT claim text, OUT fill text, OUT await text
) LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    source regclass := tables[place];
    geom_column name := geom_columns[place];
    gis text := @extschema@._topo_simplify_schema('postgis'::name);
    ours text := @extschema@._topo_simplify_schema('topo_simplify'::name);
    layer text := @extschema@._topo_simplify_qualified(source);
    geom text := format('t.%I::%s.geometry', geom_column, gis);
    is_pending text := format('t.%I IS NOT NULL AND t.%I IS NULL', geom_column, target_column);
    -- The same in words that no index answers, or a batch might read all of one.
    is_still_pending text := format('(t.%I IS NULL) IS FALSE AND (t.%I IS NULL) IS TRUE', geom_column, target_column);
    -- A ctid finds a row fast, but only with its table does it tell the rows of partitions apart.
    row_key text := 'pg_catalog.concat(t.tableoid, t.ctid)';
    is_listed text := 't.ctid OPERATOR(pg_catalog.=) ANY ($1)';
    is_in_batch text := row_key || ' OPERATOR(pg_catalog.=) ANY ($2)';
    -- A row's place is its column, as the type whose index is searched.
    searched text := gis || CASE WHEN metres IS NULL THEN '.geometry' ELSE '.geography' END;
    -- The index answers the second test. Without one, the first spares most rows the second.
    is_near text := format(CASE WHEN metres IS NULL
        THEN '(t.place OPERATOR(%1$s.&&) $3) IS TRUE AND t.place OPERATOR(%1$s.&&) ANY ($4)'
        ELSE 't.place OPERATOR(%1$s.&&) ANY ($8)' END, gis);
    no_rows text := format('SELECT NULL::%s.geometry AS geom, NULL::%s AS place WHERE false', gis, searched);
    rows_of text := 'SELECT t.%1$I::%2$s.geometry AS geom, t.%1$I::%4$s AS place FROM %3$s t';
    context text := CASE WHEN context_table IS NULL THEN no_rows
        ELSE format(rows_of, context_column, gis, @extschema@._topo_simplify_qualified(context_table), searched) END;
    others text := (
        SELECT coalesce(
            string_agg(format(rows_of, name, gis, @extschema@._topo_simplify_qualified(relation), searched),
                       ' UNION ALL '), no_rows)
        FROM unnest(tables, geom_columns) listed (relation, name) WHERE relation <> source);
BEGIN
    IF @extschema@._topo_simplify_column_type(source, target_column, true) IS NULL THEN
        add_target := format('ALTER TABLE %s ADD COLUMN IF NOT EXISTS %I %s',
            layer, target_column, @extschema@._topo_simplify_column_type(source, geom_column, false));
    END IF;

    -- $1 is the SRID of the tables before this one. && finds the empty rows without unpacking the others.
    survey := format($sql$
        SELECT pg_catalog.count(*) FILTER (WHERE is_row) AS total,
            least(pg_catalog.min(srid), $1) AS least_srid, greatest(pg_catalog.max(srid), $1) AS greatest_srid
        FROM (SELECT %2$s, true FROM %3$s t WHERE %4$s UNION ALL SELECT geom, false FROM (%5$s) t) t (geom, is_row),
            LATERAL (SELECT CASE WHEN geom OPERATOR(%1$s.&&) geom THEN %1$s.ST_SRID(geom) END) s (srid)
    $sql$, gis, geom, layer, is_pending, context);

    find_filled := format('SELECT true FROM %s t WHERE t.%I IS NOT NULL LIMIT 1', layer, target_column);

    -- PostGIS sorts points along a Hilbert curve. A huge row is read for every batch near it, so
    -- with $2, runs of $1 rows are joined until they are as large as the largest row.
    -- OFFSET keeps the geometries themselves out of the sort.
    list_batches := format($sql$
        WITH runs AS (
            SELECT tid, key, run,
                pg_catalog.sum(bytes) OVER (ORDER BY run GROUPS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS before
            FROM (SELECT tid, key, bytes, pg_catalog.row_number() OVER (ORDER BY corner) AS place
                  FROM (SELECT t.ctid, %5$s, pg_catalog.pg_column_size(t.%7$I),
                            %1$s.ST_StartPoint(%1$s.ST_BoundingDiagonal(%2$s, false))
                        FROM %3$s t WHERE %4$s OFFSET 0) t (tid, key, bytes, corner)) t,
                LATERAL (SELECT (place OPERATOR(pg_catalog.-) 1) OPERATOR(pg_catalog./) $1) r (run))
        SELECT pg_catalog.array_agg(tid) AS tids, pg_catalog.array_agg(key) AS keys
        FROM runs, LATERAL (
            SELECT CASE WHEN $2 THEN coalesce(before, 0) OPERATOR(pg_catalog./) (
                SELECT pg_catalog.max(pg_catalog.pg_column_size(place))
                FROM (SELECT NULL, t.%7$I::%8$s AS place FROM %3$s t UNION ALL %6$s) t) ELSE run END) b (batch)
        GROUP BY batch ORDER BY batch
    $sql$, gis, geom, layer, is_pending, row_key, others, geom_column, searched);

    -- A large batch seeks neighbours once for 32 rows in a run, unless their common box holds many others.
    claim := format($sql$
        WITH claimed AS MATERIALIZED (
            SELECT tid, key, %1$s.ST_Expand(box, reach[1], reach[2], 0::pg_catalog.float8, 0::pg_catalog.float8) AS box
            FROM (SELECT t.ctid, %6$s, %1$s.ST_BoundingDiagonal(%3$s, false) FROM %4$s t WHERE %5$s AND %7$s AND %8$s
                  FOR NO KEY UPDATE %9$s) t (tid, key, box),
                %2$s._topo_simplify_reach(box, $3, $4) reach
        ), runs AS (
            SELECT %1$s.ST_Extent(box)::%1$s.geometry AS common, pg_catalog.array_agg(box) AS boxes
            FROM (SELECT box, pg_catalog.row_number() OVER (ORDER BY box) AS place FROM claimed) t
            GROUP BY place OPERATOR(pg_catalog./) 32
        ), sought AS (
            SELECT pg_catalog.unnest(CASE
                WHEN pg_catalog.cardinality($1) OPERATOR(pg_catalog.<=) 1000 THEN boxes
                WHEN EXISTS (SELECT FROM (SELECT %3$s AS geom, NULL FROM %4$s t UNION ALL %10$s UNION ALL %11$s) t
                             WHERE geom OPERATOR(%1$s.&&) common OFFSET 256) THEN boxes
                ELSE ARRAY[common] END) AS box
            FROM runs
        )
        SELECT *, NULL::%1$s.geography[] AS places FROM
            (SELECT pg_catalog.count(*), pg_catalog.array_agg(tid), pg_catalog.array_agg(key) FROM claimed)
                AS batch (size, tids, keys),
            (SELECT %1$s.ST_Extent(box)::%1$s.geometry, pg_catalog.array_agg(box) FROM sought) AS near (extent, boxes)
    $sql$, gis, ours, geom, layer, is_still_pending, row_key, is_listed, is_in_batch,
        CASE WHEN skips_locked THEN 'SKIP LOCKED' END, others, context);
    IF metres IS NOT NULL THEN
        -- Geography's boxes are in space. This grows one as the index search of ST_DWithin does.
        -- Both claims have the same columns, since a session remembers their types.
        claim := format($sql$
            SELECT pg_catalog.count(*) AS size, pg_catalog.array_agg(tid) AS tids, pg_catalog.array_agg(key) AS keys,
                NULL::%1$s.geometry AS extent, NULL::%1$s.geometry[] AS boxes,
                pg_catalog.array_agg(%1$s._ST_Expand(place, %2$L)) AS places
            FROM (SELECT t.ctid, %6$s, t.%3$I::%1$s.geography FROM %4$s t WHERE %5$s AND %7$s AND %8$s
                  FOR NO KEY UPDATE %9$s) t (tid, key, place)
        $sql$, gis, metres, geom_column, layer, is_still_pending, row_key, is_listed, is_in_batch,
            CASE WHEN skips_locked THEN 'SKIP LOCKED' END);
    END IF;

    fill := format($sql$
        WITH layer AS NOT MATERIALIZED (
            SELECT t.tableoid, t.ctid, %3$s AS geom, t.%11$I::%12$s AS place FROM %4$s t
        ), results AS MATERIALIZED (
            SELECT tableoid, ctid, %2$s._topo_simplify_batch(geom, $5, context, $6, $7, wanted) OVER () AS geom
            FROM (SELECT tableoid, ctid, geom, NULL::%1$s.geometry AS context, true AS wanted
                  FROM layer t WHERE %7$s AND %8$s
                  UNION ALL SELECT tableoid, ctid, geom, NULL, false FROM layer t WHERE %9$s AND NOT %8$s
                  UNION ALL SELECT NULL, NULL, geom, NULL, false FROM (%10$s) t WHERE %9$s
                  UNION ALL SELECT NULL, NULL, NULL, geom, false FROM (%6$s) t WHERE %9$s) t
        ), filled AS (
            UPDATE %4$s t SET %5$I = r.geom FROM results r
            WHERE r.geom IS NOT NULL AND %7$s
                AND t.ctid OPERATOR(pg_catalog.=) r.ctid AND t.tableoid OPERATOR(pg_catalog.=) r.tableoid
            RETURNING %1$s.ST_NPoints(%3$s) AS before, %1$s.ST_NPoints(t.%5$I::%1$s.geometry) AS after
        )
        SELECT pg_catalog.count(after), pg_catalog.sum(before), pg_catalog.sum(after) FROM filled
    $sql$, gis, ours, geom, layer, target_column, context, is_listed, is_in_batch, is_near, others, geom_column, searched);

    await := format('SELECT true FROM %s t WHERE %s LIMIT 1 FOR NO KEY UPDATE', layer, is_pending);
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

CREATE PROCEDURE @extschema@.ST_SimplifyTable(
    source regclass, geom_column name, target_column name, tolerance float8,
    context_table regclass DEFAULT NULL, context_column name DEFAULT NULL,
    method text DEFAULT 'dp', options jsonb DEFAULT '{}',
    batch_size integer DEFAULT NULL, commit_batches boolean DEFAULT false
) LANGUAGE plpgsql AS $$
DECLARE
    settings pg_catalog.record;
    tables pg_catalog.regclass[];
    geom_columns pg_catalog.name[];
    statements pg_catalog.record;
    survey pg_catalog.record;
    srid integer;
    totals bigint[];
    batch pg_catalog.record;
    filled pg_catalog.record;
    done bigint;
    vertices_before bigint;
    vertices_after bigint;
    reported bigint;
    has_missed boolean;
    is_filled boolean;
BEGIN
    IF commit_batches THEN
        -- Connections that share the work have to see each other's.
        COMMIT;
        SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
    END IF;
    settings := @extschema@._topo_simplify_read_options(source, geom_column, tolerance, method, options);
    SELECT pg_catalog.array_agg(relation ORDER BY place), pg_catalog.array_agg(name ORDER BY place)
    INTO tables, geom_columns
    FROM (SELECT DISTINCT ON (relation) * FROM ROWS FROM (
              pg_catalog.unnest(pg_catalog.array_prepend(source, settings.other_tables::pg_catalog.regclass[])),
              pg_catalog.unnest(pg_catalog.array_prepend(geom_column, settings.other_columns))
          ) WITH ORDINALITY listed (relation, name, place) ORDER BY relation, place) listed;
    IF context_table IS NOT NULL THEN
        context_column := coalesce(context_column, geom_column);
    END IF;
    FOR place IN 1 .. pg_catalog.cardinality(tables) LOOP
        PERFORM @extschema@._topo_simplify_check_table(
            tables[place], geom_columns[place], target_column, tolerance, context_table, context_column, batch_size);
        PERFORM @extschema@._topo_simplify_inspect(tables[place], geom_columns[place], settings.is_geodesic);
    END LOOP;
    PERFORM @extschema@._topo_simplify_inspect(context_table, context_column, settings.is_geodesic);

    FOR place IN 1 .. pg_catalog.cardinality(tables) LOOP
        statements := @extschema@._topo_simplify_statements(
            tables, geom_columns, place, target_column, context_table, context_column, commit_batches, settings.metres);
        IF statements.add_target IS NOT NULL THEN
            EXECUTE statements.add_target;
            IF commit_batches THEN COMMIT AND CHAIN; END IF;
        END IF;
        -- Boxes in different SRIDs seldom meet, so no batch would notice.
        FOR survey IN EXECUTE statements.survey USING srid LOOP END LOOP;
        IF survey.least_srid OPERATOR(pg_catalog.<>) survey.greatest_srid THEN
            RAISE 'mixed SRIDs: % and %', survey.least_srid, survey.greatest_srid
            USING ERRCODE = 'invalid_parameter_value', HINT = 'Bring all geometries to one SRID with ST_Transform.';
        END IF;
        srid := survey.least_srid;
        totals[place] := survey.total;
    END LOOP;

    FOR place IN 1 .. pg_catalog.cardinality(tables) LOOP
        statements := @extschema@._topo_simplify_statements(
            tables, geom_columns, place, target_column, context_table, context_column, commit_batches, settings.metres);
        IF totals[place] OPERATOR(pg_catalog.=) 0 THEN
            EXECUTE statements.find_filled INTO is_filled;
            IF is_filled THEN
                RAISE NOTICE '%: column % is already filled, so nothing was changed',
                    @extschema@._topo_simplify_qualified(tables[place]), pg_catalog.quote_ident(target_column)
                USING HINT = 'To simplify with another tolerance, other options or other tables, set it to NULL first.';
                CONTINUE;
            END IF;
        END IF;
        SELECT 0, 0, 0, NULL INTO done, vertices_before, vertices_after, reported;
        LOOP
            has_missed := false;
            FOR batch IN EXECUTE statements.list_batches
            USING coalesce(batch_size, 1000), batch_size IS NULL AND totals[place] OPERATOR(pg_catalog.>) 1000 LOOP
                filled := @extschema@._topo_simplify_fill(
                    statements.claim, statements.fill, batch.tids, batch.keys, tolerance, method, settings.rest);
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
            FOR has_missed IN EXECUTE statements.await LOOP END LOOP;
            IF commit_batches THEN COMMIT AND CHAIN; END IF;
            EXIT WHEN has_missed IS NOT TRUE;
        END LOOP;
        PERFORM @extschema@._topo_simplify_report(
            tables[place], done, totals[place], vertices_before, vertices_after, reported, true);
    END LOOP;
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
COMMENT ON FUNCTION @extschema@._topo_simplify_inspect(regclass, name, boolean) IS
    'Internal: refuses a geography on the plane, and warns of a missing index and of hidden rows.';
COMMENT ON FUNCTION @extschema@._topo_simplify_read_options(regclass, name, float8, text, jsonb) IS
    'Internal: checks the options of ST_SimplifyTable, and takes out other_tables.';
COMMENT ON FUNCTION @extschema@._topo_simplify_is_distributed(regclass) IS
    'Internal: whether Citus spreads a table over its workers.';
COMMENT ON FUNCTION @extschema@._topo_simplify_check_table(
    regclass, name, name, float8, regclass, name, integer
) IS
    'Internal: checks the arguments of ST_SimplifyTable.';
COMMENT ON FUNCTION @extschema@._topo_simplify_statements(
    regclass[], name[], integer, name, regclass, name, boolean, float8
) IS
    'Internal: the statements that ST_SimplifyTable runs.';
COMMENT ON FUNCTION @extschema@._topo_simplify_fill(text, text, tid[], text[], float8, text, jsonb) IS
    'Internal: locks and simplifies one batch of ST_SimplifyTable.';
COMMENT ON FUNCTION @extschema@._topo_simplify_report(
    regclass, bigint, bigint, bigint, bigint, bigint, boolean
) IS
    'Internal: reports each further hundredth of the rows, and returns how many it has reported.';
