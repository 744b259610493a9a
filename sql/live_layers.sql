-- Live tile layers. Beside its pieces, each has a table <name>_edits that triggers fill, and a view
-- <name>_source, which goes on finding the source and its columns when they are renamed.

-- A table of a few pages is searched as fast without an index.
CREATE FUNCTION @extschema@._topo_simplify_unindexed_watches(edits regclass) RETURNS TABLE (relation regclass, geom_column name)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT DISTINCT watch.relation, watch.geom_column
    FROM @extschema@._topo_simplify_watches(edits) AS watch,
        @extschema@._topo_simplify_unindexed(watch.relation, watch.geom_column, false) AS member
    WHERE pg_relation_size(member) > 65536;
END $$;

CREATE FUNCTION @extschema@._topo_simplify_watch_layer(
    layer_schema name, stem text, rows_query text, source regclass, geom_column name, columns text[],
    context_table regclass, context_column name
) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    edits regclass;
    unindexed record;
    detail text;
    hint text;
BEGIN
    edits := @extschema@._topo_simplify_create_notes(layer_schema, (stem || '_edits')::name);
    PERFORM @extschema@._topo_simplify_watch(edits, source, geom_column,
        ARRAY(SELECT DISTINCT name::name FROM unnest(columns) AS name WHERE name IS NOT NULL));
    PERFORM @extschema@._topo_simplify_watch(edits, context_table, context_column, '{}'::name[]) WHERE context_table IS NOT NULL;
    PERFORM @extschema@._topo_simplify_run(format('CREATE VIEW %I.%I AS %s', layer_schema, stem || '_source', rows_query));
    FOR unindexed IN SELECT * FROM @extschema@._topo_simplify_unindexed_watches(edits) LOOP
        RAISE WARNING '% has no spatial index, so each refresh reads all of it; run: CREATE INDEX ON % USING gist (%);',
            unindexed.relation, unindexed.relation, quote_ident(unindexed.geom_column);
    END LOOP;
    -- An older snapshot may lack edits that were made before the triggers were there.
    IF current_setting('transaction_isolation') <> 'read committed' THEN
        EXECUTE format('INSERT INTO %s DEFAULT VALUES', edits);
    END IF;
EXCEPTION WHEN OTHERS OR query_canceled THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    PERFORM @extschema@._topo_simplify_raise(SQLSTATE, SQLERRM, detail, hint);
END $$;

-- A property that becomes text must be written alike by the build and by each refresh, whoever runs
-- them. So _topo_simplify_refresh_layer has these settings too.
CREATE FUNCTION @extschema@._topo_simplify_fill_live_layer(statement text) RETURNS void LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp
SET extra_float_digits = 1 SET TimeZone = 'UTC' SET DateStyle = ISO SET IntervalStyle = postgres SET bytea_output = hex AS $$
BEGIN
    PERFORM @extschema@._topo_simplify_run(statement);
END $$;

-- Where an edited row was. If it had no place on the map, that is NULL, which stands for anywhere: such a
-- row may have been mended since, and must not stop every later refresh.
CREATE FUNCTION @extschema@._topo_simplify_edit_on_map(place geometry) RETURNS geometry
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN @extschema@._topo_simplify_to_degrees(place, 'an edited row'::text);
EXCEPTION WHEN OTHERS THEN
    RETURN NULL;
END $$;

-- The library reads the edits, the source and the stored cells in the snapshot of the calling statement.
CREATE FUNCTION @extschema@._topo_simplify_revise(pieces regclass, edits text, some_rows text, all_rows text, geometry)
RETURNS SETOF record
AS 'MODULE_PATHNAME', 'topo_simplify_layer_revise' LANGUAGE c;

-- The one statement that applies the edits. It takes away just those that it sees, so none can be lost.
CREATE FUNCTION @extschema@._topo_simplify_refresh_statement(pieces regclass, source regclass, edits regclass) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $body$
DECLARE
    parts jsonb := jsonb_build_object(
        'ours', @extschema@._topo_simplify_schema('topo_simplify'::name), 'gis', @extschema@._topo_simplify_schema('postgis'::name),
        'pieces', pieces::text, 'pieces_name', quote_literal(pieces), 'source', source::text, 'edits', edits::text,
        'record', @extschema@._topo_simplify_layer_record(
            (SELECT count(*)::integer FROM pg_attribute WHERE attrelid = source AND starts_with(attname, 'field_')), true));
BEGIN
    SELECT parts || jsonb_build_object(
        'columns', string_agg(format('column_%s %s', attnum, format_type(atttypid, atttypmod)), ', ' ORDER BY attnum),
        'names', string_agg(quote_ident(attname), ', ' ORDER BY attnum),
        'values', string_agg('column_' || attnum, ', ' ORDER BY attnum),
        'cell', min('column_' || attnum) FILTER (WHERE attname = '_tile_cell'),
        'edits_query', quote_literal(@extschema@._topo_simplify_render(parts, $sql$
            SELECT CASE WHEN {gis}.ST_SRID(place) IN (4326, 3857) AND {gis}.GeometryType(place) = 'LINESTRING' THEN place
                ELSE {ours}._topo_simplify_edit_on_map(place) END,
                {gis}.Box2D(place)
            FROM {edits} WHERE {gis}.ST_IsEmpty(place) IS NOT TRUE
        $sql$::text)),
        'all_rows', quote_literal(@extschema@._topo_simplify_render(parts, 'SELECT _tile_geom, {record} FROM {source}'::text)),
        'some_rows', quote_literal(@extschema@._topo_simplify_render(parts, $sql$
            SELECT _tile_geom, {record} FROM {source} WHERE _tile_place OPERATOR({gis}.&&) ANY (ARRAY(
                SELECT {gis}.ST_MakeEnvelope($1[at], $1[at + 1], $1[at + 2], $1[at + 3])
                FROM generate_series(1, cardinality($1), 4) AS at))
        $sql$::text)))
    INTO parts FROM pg_attribute
    WHERE attrelid = pieces AND NOT attisdropped
        AND attnum BETWEEN 1 AND (SELECT attnum FROM pg_attribute WHERE attrelid = pieces AND attname = '_tile_data');
    -- Without an index, each row would be tested against each box.
    IF EXISTS (SELECT FROM @extschema@._topo_simplify_unindexed_watches(edits)) THEN
        parts := parts || jsonb_build_object('some_rows', parts -> 'all_rows');
    END IF;
    RETURN @extschema@._topo_simplify_render(parts, $sql$
        WITH taken AS (DELETE FROM {edits}),
        changes AS MATERIALIZED (
            SELECT * FROM {ours}._topo_simplify_revise({pieces_name}::regclass, {edits_query}::text, {some_rows}::text, {all_rows}::text,
                NULL::{gis}.geometry) AS changes ({columns}, is_gone boolean, z integer, x integer, y integer, deeper boolean)),
        gone AS (
            DELETE FROM {pieces} AS pieces USING changes
            WHERE changes.is_gone AND pieces._tile_cell = changes.{cell} AND pieces.tile_piece = changes.column_1),
        added AS (INSERT INTO {pieces} ({names}) SELECT {values} FROM changes WHERE NOT is_gone)
        SELECT z, x, y, deeper FROM changes WHERE z IS NOT NULL
    $sql$::text);
END $body$;

CREATE FUNCTION @extschema@._topo_simplify_volunteer(pieces regclass) RETURNS bigint
AS 'MODULE_PATHNAME', 'topo_simplify_layer_volunteer' LANGUAGE c STRICT;

-- Works for the refresh that has the layer, if any, and then waits for it to end. One that has only
-- just begun is given half a second to ask for help. A caller with a lock_timeout only waits.
CREATE FUNCTION @extschema@._topo_simplify_take_turn(pieces regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    turn text := format('SELECT true FROM %s WHERE _tile_cell = 0 FOR NO KEY UPDATE', pieces);
    is_ours boolean;
    jobs bigint;
BEGIN
    FOR attempt IN 1..25 LOOP
        EXECUTE turn || ' SKIP LOCKED' INTO is_ours;
        EXIT WHEN is_ours OR current_setting('lock_timeout') <> '0';
        jobs := @extschema@._topo_simplify_volunteer(pieces);
        IF jobs IS NOT NULL THEN
            RAISE DEBUG 'made % cells and tiles for another refresh', jobs;
            EXIT;
        END IF;
        PERFORM pg_sleep(0.02);
    END LOOP;
    EXECUTE turn;
END $$;

-- Refreshes take turns by the lock on the layer's first row, which holds up no reader and no writer. One
-- that changes the layer also rewrites that row, so that another with an older snapshot fails.
CREATE FUNCTION @extschema@._topo_simplify_refresh_layer(layer_schema name, layer_name text)
RETURNS TABLE (z integer, x integer, y integer, deeper boolean) LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp SET jit = off SET enable_seqscan = off SET enable_hashjoin = off SET enable_mergejoin = off
SET extra_float_digits = 1 SET TimeZone = 'UTC' SET DateStyle = ISO SET IntervalStyle = postgres SET bytea_output = hex AS $$
DECLARE
    pieces regclass := to_regclass(format('%I.%I', layer_schema, layer_name || '_pieces'));
    source regclass := to_regclass(format('%I.%I', layer_schema, layer_name || '_source'));
    edits regclass := to_regclass(format('%I.%I', layer_schema, layer_name || '_edits'));
    has_edits boolean;
    detail text;
    hint text;
BEGIN
    IF (SELECT relkind = 'm' FROM pg_class WHERE oid = pieces) THEN
        RAISE wrong_object_type USING MESSAGE = format('the tile layer %I is not live', layer_name),
            HINT = format('Run REFRESH MATERIALIZED VIEW %s, or create it again with the options live and replace.', pieces);
    ELSIF num_nulls(pieces, source, edits) > 0 THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('the tile layer %I cannot be refreshed: %s has been dropped or renamed', layer_name, CASE
                WHEN pieces IS NULL THEN quote_ident(layer_name || '_pieces') WHEN edits IS NULL THEN quote_ident(layer_name || '_edits')
                ELSE format('%I, or a table or column that it reads,', layer_name || '_source') END),
            HINT = 'Create it again with the option replace, or drop it with ST_DropTileLayer.';
    END IF;
    PERFORM @extschema@._topo_simplify_take_turn(pieces);
    PERFORM @extschema@._topo_simplify_check_notes(edits);
    EXECUTE format('SELECT EXISTS (SELECT FROM %s)', edits) INTO has_edits;
    IF has_edits THEN
        EXECUTE format('UPDATE %s SET _tile_data = _tile_data WHERE _tile_cell = 0', pieces);
        -- The source is locked first, as no deadlock with a volunteer would be detected.
        PERFORM @extschema@._topo_simplify_run(format('SELECT FROM %s LIMIT 0', source));
        RETURN QUERY EXECUTE @extschema@._topo_simplify_refresh_statement(pieces, source, edits);
    END IF;
EXCEPTION WHEN OTHERS OR query_canceled THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    PERFORM @extschema@._topo_simplify_raise(SQLSTATE, SQLERRM, detail, hint);
END $$;

CREATE FUNCTION @extschema@.ST_RefreshTileLayer(layer_name text)
RETURNS TABLE (z integer, x integer, y integer, deeper boolean) LANGUAGE sql AS $$
    SELECT expired.* FROM @extschema@._topo_simplify_find_layer($1, pg_catalog.current_schemas(true)) AS layer,
        @extschema@._topo_simplify_refresh_layer(layer.layer_schema, layer.layer_name) AS expired
$$;

COMMENT ON FUNCTION @extschema@.ST_RefreshTileLayer(text) IS
    'Applies the committed edits to a live tile layer, and lists the tiles to expire from a cache.';
COMMENT ON FUNCTION @extschema@._topo_simplify_unindexed_watches(regclass) IS
    'Internal: the tables of a live tile layer that lack a spatial index.';
COMMENT ON FUNCTION @extschema@._topo_simplify_watch_layer(name, text, text, regclass, name, text[], regclass, name) IS
    'Internal: has the edits to a live tile layer''s source and context noted.';
COMMENT ON FUNCTION @extschema@._topo_simplify_fill_live_layer(text) IS
    'Internal: runs the statement that fills a live tile layer, with the settings of a refresh.';
COMMENT ON FUNCTION @extschema@._topo_simplify_edit_on_map(geometry) IS
    'Internal: the place of an edit in longitude and latitude, if it has one.';
COMMENT ON FUNCTION @extschema@._topo_simplify_revise(regclass, text, text, text, geometry) IS
    'Internal: the rows that a live tile layer gains and loses by its edits, and the tiles that change.';
COMMENT ON FUNCTION @extschema@._topo_simplify_refresh_statement(regclass, regclass, regclass) IS
    'Internal: the statement that applies the edits to a live tile layer.';
COMMENT ON FUNCTION @extschema@._topo_simplify_volunteer(regclass) IS
    'Internal: makes cells and tiles for another connection''s refresh, and counts them.';
COMMENT ON FUNCTION @extschema@._topo_simplify_take_turn(regclass) IS
    'Internal: locks a live tile layer for a refresh, and helps the one that has it meanwhile.';
COMMENT ON FUNCTION @extschema@._topo_simplify_refresh_layer(name, text) IS
    'Internal: does the work of ST_RefreshTileLayer.';
