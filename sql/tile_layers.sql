-- ST_CreateTileLayer and ST_DropTileLayer.

-- An error from EXECUTE would quote the statement, which the user did not write.
CREATE FUNCTION @extschema@._topo_simplify_run(statement text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    detail pg_catalog.text;
    hint pg_catalog.text;
BEGIN
    EXECUTE statement;
EXCEPTION WHEN OTHERS OR query_canceled THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    PERFORM @extschema@._topo_simplify_raise(SQLSTATE, SQLERRM, detail, hint);
END $$;

CREATE FUNCTION @extschema@._topo_simplify_raise(code text, message text, detail text, hint text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    hint := concat_ws(' ', nullif(detail, ''), nullif(hint, ''));
    IF hint = '' THEN
        RAISE USING ERRCODE = code, MESSAGE = message;
    END IF;
    RAISE USING ERRCODE = code, MESSAGE = message, HINT = hint;
END $$;

-- The rows of the source and then those of the context, as the library takes them. Only a live layer
-- needs to know where they are in their tables.
CREATE FUNCTION @extschema@._topo_simplify_layer_source(
    source regclass, geom_column name, columns text[], id_column name, context_table regclass, context_column name, own jsonb
) RETURNS text LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $body$
    SELECT string_agg(@extschema@._topo_simplify_render(jsonb_build_object(
        'ours', @extschema@._topo_simplify_schema('topo_simplify'::name),
        'gis', @extschema@._topo_simplify_schema('postgis'::name),
        'table', @extschema@._topo_simplify_qualified(relation),
        'geom', quote_ident(name),
        'whose', quote_literal(format('column %I of %s', name, relation)),
        'is_context', is_context,
        'id', @extschema@._topo_simplify_number_column(relation, (CASE WHEN NOT is_context THEN id_column END)::text,
            'id_column'::text, 'int8'::regtype),
        'weight', @extschema@._topo_simplify_number_column(relation, CASE WHEN NOT is_context THEN own ->> 'weight_column' END,
            'weight_column'::text, 'float8'::regtype),
        'min_zoom', @extschema@._topo_simplify_number_column(relation, CASE WHEN NOT is_context THEN own ->> 'min_zoom_column' END,
            'min_zoom_column'::text, 'float8'::regtype),
        'properties', (
            SELECT coalesce(string_agg(format(', %s::%s AS field_%s', CASE WHEN is_context THEN 'NULL' ELSE 't.' || quote_ident(listed) END,
                @extschema@._topo_simplify_field_type(source, listed), place), '' ORDER BY place), '')
            FROM unnest(columns) WITH ORDINALITY AS fields (listed, place))
    ), $sql$
        SELECT {ours}._ST_TileLayerGeom(t.{geom}::{gis}.geometry, {whose}::text) AS _tile_geom, t.{geom}::{gis}.geometry AS _tile_place,
            {is_context} AS is_context, {id} AS id, {weight} AS weight, {min_zoom} AS min_zoom{properties}
        FROM {table} AS t
    $sql$::text), 'UNION ALL' ORDER BY is_context)
    FROM (VALUES (source, geom_column, false), (context_table, context_column, true)) AS inputs (relation, name, is_context)
    WHERE relation IS NOT NULL
$body$;

-- The SQL for the record that goes with each geometry of that query.
CREATE FUNCTION @extschema@._topo_simplify_layer_record(properties integer, is_live boolean) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT format('ROW(is_context, id, weight, min_zoom, %s%s)',
        format(CASE WHEN is_live THEN '%s.Box2D(_tile_place)' ELSE 'NULL::%s.box2d' END, @extschema@._topo_simplify_schema('postgis'::name)),
        (SELECT string_agg(', field_' || place, '' ORDER BY place) FROM generate_series(1, properties) AS place))
$$;

-- The columns of a layer's relation, with their types.
CREATE FUNCTION @extschema@._topo_simplify_layer_columns(source regclass, columns text[], id_column name, own jsonb)
RETURNS text LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT concat_ws(', ',
        format('tile_piece bigint, tile_feature bigint, tile_zooms int4range, tile_geom %s.geometry(Geometry, 3857)',
            @extschema@._topo_simplify_schema('postgis'::name)),
        (SELECT string_agg(format('%I %s', name, @extschema@._topo_simplify_field_type(source, name)), ', ' ORDER BY place)
         FROM unnest(columns) WITH ORDINALITY AS listed (name, place)),
        (SELECT 'tile_id ' || @extschema@._topo_simplify_field_type(source, id_column::text) WHERE id_column IS NOT NULL),
        CASE WHEN own @> '{"point_count": true}' THEN 'point_count bigint' END,
        '_tile_cell bigint, _tile_data bytea')
$$;

-- Martin adds this to the TileJSON. With a maxzoom there, it would refuse deeper tiles. A live layer has
-- no bounds, as a client would never ask for what is later added outside them.
CREATE FUNCTION @extschema@._topo_simplify_tilejson(
    source regclass, pieces regclass, layer_name text, columns text[], min_zoom integer, own jsonb
) RETURNS jsonb LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    fields jsonb := (
        SELECT coalesce(jsonb_object_agg(name, CASE type::text WHEN 'text' THEN 'String' WHEN 'boolean' THEN 'Boolean' ELSE 'Number' END), '{}')
        FROM unnest(columns) AS name, @extschema@._topo_simplify_field_type(source, name) AS type WHERE type <> 'jsonb'::regtype);
    sides jsonb := (
        SELECT coalesce(jsonb_object_agg(side || key, value), '{}') FROM jsonb_each(fields), unnest('{left_, right_}'::text[]) AS side);
    box float8[];
BEGIN
    IF own @> '{"live": false}' THEN
        EXECUTE format('SELECT ARRAY[%1$s.ST_XMin(box), %1$s.ST_YMin(box), %1$s.ST_XMax(box), %1$s.ST_YMax(box)] '
            'FROM (SELECT %1$s.ST_Extent(tile_geom) FROM %2$s WHERE upper_inf(tile_zooms)) AS extent (box) WHERE box IS NOT NULL',
            @extschema@._topo_simplify_schema('postgis'::name), pieces) INTO box;
    END IF;
    RETURN jsonb_strip_nulls(jsonb_build_object(
        'description', format('Vector tiles of %s', source), 'minzoom', min_zoom,
        'bounds', (SELECT jsonb_agg(round(degrees(CASE place % 2 WHEN 1 THEN metres / 6378137 ELSE atan(sinh(metres / 6378137)) END)::numeric, 7)
                   ORDER BY place) FROM unnest(box) WITH ORDINALITY AS sides (metres, place)),
        'vector_layers', (
            SELECT jsonb_agg(jsonb_build_object('id', layer_name || suffix, 'fields', listed))
            FROM (VALUES ('', fields || (CASE WHEN own @> '{"point_count": true}' THEN '{"point_count": "Number"}' ELSE '{}' END)::jsonb, 'true'),
                         ('_labels', fields, own -> 'labels'), ('_borders', sides, own -> 'borders')) AS layers (suffix, listed, is_there)
            WHERE is_there = 'true')));
END $$;

-- Gives a new relation the grants of the one that it replaces, and no others.
CREATE FUNCTION @extschema@._topo_simplify_copy_grants(old regclass, new regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    statement text;
BEGIN
    FOR statement IN
        SELECT CASE WHEN relation = new THEN format('REVOKE ALL ON %s FROM %s', new, role)
            ELSE format('GRANT %s %s ON %s TO %s %s', privilege_type, '(' || quote_ident(attname) || ')', new, role,
                CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END) END
        FROM (SELECT oid, NULL::name, relacl FROM pg_class WHERE oid IN (old, new)
              UNION ALL SELECT attrelid, attname, attacl FROM pg_attribute
              WHERE attrelid = old AND @extschema@._topo_simplify_has_column(new, attname)) AS lists (relation, attname, list),
            aclexplode(list), LATERAL (SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END) AS named (role)
        WHERE grantee <> (SELECT relowner FROM pg_class WHERE oid = relation)
        ORDER BY relation = old
    LOOP
        EXECUTE statement;
    END LOOP;
END $$;

-- The source is read under the caller's search path, which the functions of a view may need. A layer that
-- replaces another is built under other names, so that the old one is served until the new one is ready.
CREATE FUNCTION @extschema@._topo_simplify_create_layer(
    source regclass, geom_column name, layer_schema name, layer_name text, columns text[], id_column name,
    min_zoom integer, max_zoom integer, context_table regclass, context_column name,
    method text, options jsonb, pixels float8, callers_path text
) RETURNS void LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp SET jit = off SET extra_float_digits = 1 SET synchronize_seqscans = off AS $body$
DECLARE
    terms jsonb := jsonb_build_object('name', layer_name, 'columns', ARRAY(SELECT unnest(columns)), 'has_id', id_column IS NOT NULL,
        'min_zoom', min_zoom, 'max_zoom', max_zoom, 'pixels', pixels, 'method', method, 'options', options);
    own jsonb;
    is_live boolean;
    old regclass;
    stem text;
    pieces text;
    parts jsonb;
BEGIN
    PERFORM @extschema@._topo_simplify_check_layer_arguments(source, geom_column, layer_name, columns, context_table, context_column, pixels);
    own := @extschema@._topo_simplify_plan_layer(terms);
    is_live := own -> 'live';
    old := @extschema@._topo_simplify_check_layer_name(layer_schema, layer_name, (own -> 'replace')::boolean);
    context_column := coalesce(context_column, geom_column);
    PERFORM @extschema@._topo_simplify_check_layer_input(source, geom_column);
    PERFORM @extschema@._topo_simplify_check_layer_input(context_table, context_column);

    -- A live layer whose pieces are gone has left its other relations.
    IF old IS NULL AND own @> '{"replace": true}' THEN
        PERFORM @extschema@._topo_simplify_drop_relations(layer_schema, layer_name);
    END IF;
    stem := CASE WHEN old IS NULL THEN layer_name ELSE 'replacing_' || old::oid END;
    pieces := format('%I.%I', layer_schema, stem || '_pieces');
    parts := jsonb_build_object(
        'ours', @extschema@._topo_simplify_schema('topo_simplify'::name), 'gis', @extschema@._topo_simplify_schema('postgis'::name),
        'terms', quote_literal(terms), 'pieces', pieces, 'pieces_name', quote_literal(pieces),
        'tile', format('%I.%I(z integer, x integer, y integer)', layer_schema, layer_name),
        'source', @extschema@._topo_simplify_layer_source(source, geom_column, columns, id_column, context_table, context_column, own),
        'record', @extschema@._topo_simplify_layer_record(cardinality(columns), is_live),
        'columns', @extschema@._topo_simplify_layer_columns(source, columns, id_column, own));
    parts := parts || jsonb_build_object('query', @extschema@._topo_simplify_render(parts, $sql$
        SELECT * FROM {ours}._ST_TileLayerPieces({terms}::pg_catalog.jsonb, (
            SELECT {ours}._ST_TileLayerRows({terms}::pg_catalog.jsonb, _tile_geom, {record})
            FROM ({source}) AS source WHERE (SELECT {ours}._ST_TileLayerInOrder())
        ), NULL::{gis}.geometry) AS pieces ({columns})
    $sql$::text));

    IF is_live THEN
        PERFORM @extschema@._topo_simplify_watch_layer(layer_schema, stem, parts ->> 'source', source, geom_column,
            columns || ARRAY[id_column::text, own ->> 'weight_column', own ->> 'min_zoom_column'], context_table, context_column);
    END IF;
    -- Coordinates hardly compress, and a cell is read at each request, so both are stored as they are.
    PERFORM @extschema@._topo_simplify_run(@extschema@._topo_simplify_render(parts, CASE WHEN is_live
        THEN 'CREATE TABLE {pieces} ({columns}) WITH (toast_tuple_target = 8160); ALTER TABLE'
        ELSE 'CREATE MATERIALIZED VIEW {pieces} WITH (toast_tuple_target = 8160) AS {query} WITH NO DATA; ALTER MATERIALIZED VIEW'
        END || ' {pieces} ALTER _tile_data SET STORAGE EXTERNAL'));
    IF is_live THEN
        PERFORM @extschema@._topo_simplify_fill_live_layer(@extschema@._topo_simplify_render(parts, 'INSERT INTO {pieces} {query}'::text));
    ELSE
        PERFORM set_config('search_path', callers_path, true);
        PERFORM @extschema@._topo_simplify_run(pg_catalog.concat('REFRESH MATERIALIZED VIEW ', pieces));
        PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
    END IF;

    PERFORM @extschema@._topo_simplify_run(@extschema@._topo_simplify_render(parts, CASE WHEN is_live
        THEN 'ALTER TABLE {pieces} ADD PRIMARY KEY (_tile_cell, tile_piece);'
        ELSE 'CREATE UNIQUE INDEX ON {pieces} (_tile_cell, tile_piece);' END || $sql$
        ANALYZE {pieces} (tile_zooms, _tile_cell);
        CREATE OR REPLACE FUNCTION {tile} RETURNS bytea STABLE STRICT PARALLEL SAFE
        RETURN {ours}._ST_TileLayerTile({pieces_name}::regclass, z, x, y)
    $sql$));
    EXECUTE format('COMMENT ON FUNCTION %s IS %L', parts ->> 'tile',
        @extschema@._topo_simplify_tilejson(source, pieces::regclass, layer_name, columns, min_zoom, own));
    IF old IS NOT NULL THEN
        PERFORM @extschema@._topo_simplify_swap_layer(old, layer_schema, stem, layer_name);
    END IF;
END $body$;

-- Puts the relations of a new layer in the place of the old ones.
CREATE FUNCTION @extschema@._topo_simplify_swap_layer(old regclass, layer_schema name, stem text, layer_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    owner regrole := (SELECT relowner FROM pg_class WHERE oid = old);
    new regclass := format('%I.%I', layer_schema, stem || '_pieces');
    suffix text;
BEGIN
    PERFORM @extschema@._topo_simplify_copy_grants(old, new);
    PERFORM @extschema@._topo_simplify_drop_relations(layer_schema, layer_name);
    FOREACH suffix IN ARRAY CASE (SELECT relkind FROM pg_class WHERE oid = new) WHEN 'm' THEN '{_pieces}' ELSE '{_pieces, _source, _edits}'::text[] END LOOP
        PERFORM @extschema@._topo_simplify_run(format('ALTER TABLE %1$I.%2$I OWNER TO %3$s; ALTER TABLE %1$I.%2$I RENAME TO %4$I',
            layer_schema, stem || suffix, owner, layer_name || suffix));
    END LOOP;
    IF to_regclass(format('%I.%I', layer_schema, layer_name || '_key')) IS NULL THEN
        EXECUTE format('ALTER INDEX %s RENAME TO %I', (SELECT indexrelid::regclass FROM pg_index WHERE indrelid = new), layer_name || '_key');
    END IF;
END $$;

-- Drops what is left of a layer's relations. Only a live one has more than its pieces, so a user's own
-- table of such a name is safe.
CREATE FUNCTION @extschema@._topo_simplify_drop_relations(layer_schema name, layer_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    pieces regclass := to_regclass(format('%I.%I', layer_schema, layer_name || '_pieces'));
    source regclass := to_regclass(format('%I.%I', layer_schema, layer_name || '_source'));
    edits regclass := to_regclass(format('%I.%I', layer_schema, layer_name || '_edits'));
    kind "char" := (SELECT relkind FROM pg_class WHERE oid = pieces AND @extschema@._topo_simplify_is_layer(pieces));
    has_source boolean := @extschema@._topo_simplify_has_column(source, '_tile_place'::name);
BEGIN
    IF kind IS NOT NULL THEN
        PERFORM @extschema@._topo_simplify_run(format('DROP %s %s', CASE kind WHEN 'm' THEN 'MATERIALIZED VIEW' ELSE 'TABLE' END, pieces));
    END IF;
    IF has_source THEN
        PERFORM @extschema@._topo_simplify_run(format('DROP VIEW %s', source));
    END IF;
    IF edits IS NOT NULL AND (kind = 'r' OR has_source) THEN
        PERFORM @extschema@._topo_simplify_drop_notes(edits);
    END IF;
END $$;

-- The schema of a layer: the first of the search path that has it, or the one that its name starts with.
CREATE FUNCTION @extschema@._topo_simplify_find_layer(written text, searched name[], OUT layer_schema name, OUT layer_name text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    SELECT nspname, stem INTO layer_schema, layer_name
    FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace, LATERAL (SELECT left(relname, -7)) AS named (stem)
    WHERE (stem = written AND nspname = ANY (searched) OR written IN (format('%s.%s', nspname, stem), format('%I.%I', nspname, stem)))
        AND CASE right(relname, 7) WHEN '_pieces' THEN @extschema@._topo_simplify_is_layer(pg_class.oid::regclass)
            WHEN '_source' THEN @extschema@._topo_simplify_has_column(pg_class.oid::regclass, '_tile_place'::name) END
    ORDER BY array_position(searched, nspname) LIMIT 1;
    IF NOT FOUND THEN
        RAISE undefined_object USING MESSAGE = format('there is no tile layer %s', quote_nullable(written));
    END IF;
END $$;

CREATE PROCEDURE @extschema@.ST_CreateTileLayer(
    source regclass, geom_column name, layer_name text,
    columns text[] DEFAULT '{}', id_column name DEFAULT NULL, min_zoom integer DEFAULT 0, max_zoom integer DEFAULT 14,
    context_table regclass DEFAULT NULL, context_column name DEFAULT NULL,
    method text DEFAULT 'dp', options jsonb DEFAULT '{}', pixels float8 DEFAULT 0.5
) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM @extschema@._topo_simplify_create_layer(
        source, geom_column, pg_catalog.current_schema(), layer_name, coalesce(columns, '{}'), id_column, min_zoom, max_zoom,
        context_table, context_column, coalesce(method, 'dp'), coalesce(options, '{}'), pixels,
        pg_catalog.current_setting('search_path'));
END $$;

CREATE PROCEDURE @extschema@.ST_DropTileLayer(layer_name text) LANGUAGE plpgsql AS $$
DECLARE
    layer pg_catalog.record := @extschema@._topo_simplify_find_layer(layer_name, pg_catalog.current_schemas(true));
    tile pg_catalog.text := pg_catalog.to_regprocedure(
        pg_catalog.format('%I.%I(integer, integer, integer)', layer.layer_schema, layer.layer_name));
BEGIN
    IF tile IS NOT NULL THEN
        PERFORM @extschema@._topo_simplify_run(pg_catalog.concat('DROP FUNCTION ', tile));
    END IF;
    PERFORM @extschema@._topo_simplify_drop_relations(layer.layer_schema, layer.layer_name);
END $$;

COMMENT ON PROCEDURE @extschema@.ST_CreateTileLayer(
    regclass, name, text, text[], name, integer, integer, regclass, name, text, jsonb, float8
) IS
    'Makes a relation of a layer''s zoom levels, and a function (z, x, y) that gives its vector tiles.';
COMMENT ON PROCEDURE @extschema@.ST_DropTileLayer(text) IS
    'Drops a tile layer, with its function, triggers and notes of edits.';
COMMENT ON FUNCTION @extschema@._topo_simplify_run(text) IS
    'Internal: runs a statement, whose errors then do not quote it.';
COMMENT ON FUNCTION @extschema@._topo_simplify_raise(text, text, text, text) IS
    'Internal: raises an error again, without its context.';
COMMENT ON FUNCTION @extschema@._topo_simplify_layer_source(regclass, name, text[], name, regclass, name, jsonb) IS
    'Internal: the query for the rows of a tile layer.';
COMMENT ON FUNCTION @extschema@._topo_simplify_layer_record(integer, boolean) IS
    'Internal: the SQL for the record that goes with each row of a tile layer.';
COMMENT ON FUNCTION @extschema@._topo_simplify_layer_columns(regclass, text[], name, jsonb) IS
    'Internal: the columns of a tile layer''s relation.';
COMMENT ON FUNCTION @extschema@._topo_simplify_tilejson(regclass, regclass, text, text[], integer, jsonb) IS
    'Internal: what a tile server is told about a tile layer.';
COMMENT ON FUNCTION @extschema@._topo_simplify_copy_grants(regclass, regclass) IS
    'Internal: gives a relation the grants of another.';
COMMENT ON FUNCTION @extschema@._topo_simplify_create_layer(
    regclass, name, name, text, text[], name, integer, integer, regclass, name, text, jsonb, float8, text
) IS
    'Internal: does the work of ST_CreateTileLayer.';
COMMENT ON FUNCTION @extschema@._topo_simplify_swap_layer(regclass, name, text, text) IS
    'Internal: puts a new tile layer in the place of an old one.';
COMMENT ON FUNCTION @extschema@._topo_simplify_drop_relations(name, text) IS
    'Internal: drops the relations of a tile layer.';
COMMENT ON FUNCTION @extschema@._topo_simplify_find_layer(text, name[]) IS
    'Internal: finds a tile layer by its name.';
