-- The checks of ST_CreateTileLayer that need the catalog. All come before any work is done.

CREATE FUNCTION @extschema@._topo_simplify_plan_layer(terms jsonb) RETURNS jsonb
AS 'MODULE_PATHNAME', 'topo_simplify_plan_layer' LANGUAGE c STABLE STRICT;

-- A tile knows only numbers, booleans and strings, and makes a property of each key of a jsonb.
CREATE FUNCTION @extschema@._topo_simplify_field_type(relation regclass, column_name text) RETURNS regtype
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    type_id regtype := (SELECT atttypid FROM pg_attribute
        WHERE attrelid = relation AND attname = column_name AND attnum > 0 AND NOT attisdropped);
BEGIN
    IF type_id IS NULL THEN
        RAISE undefined_column USING MESSAGE = format('table %s has no column %I', relation, column_name);
    END IF;
    WHILE (SELECT typtype = 'd' FROM pg_type WHERE oid = type_id) LOOP
        type_id := (SELECT typbasetype FROM pg_type WHERE oid = type_id);
    END LOOP;
    RETURN CASE WHEN type_id = ANY ('{bool, int2, int4, int8, float4, float8, numeric, jsonb}'::regtype[]) THEN type_id
        ELSE 'text'::regtype END;
END $$;

CREATE FUNCTION @extschema@._topo_simplify_check_layer_arguments(
    source regclass, geom_column name, layer_name text, columns text[], context_table regclass, context_column name,
    pixels float8
) RETURNS void LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    taken text := (SELECT min(name) FROM unnest(columns) AS name
        WHERE name IN ('tile_piece', 'tile_feature', 'tile_zooms', 'tile_geom', 'tile_id', '_tile_cell', '_tile_data'));
    complaint text := CASE
        WHEN num_nulls(source, geom_column, layer_name) > 0 THEN 'source, geom_column and layer_name must not be NULL'
        WHEN layer_name = '' OR (layer_name || '_pieces')::name::text <> layer_name || '_pieces' THEN
            format('layer_name must have from 1 to 56 bytes, not %s', octet_length(layer_name))
        WHEN (pixels BETWEEN 0.001 AND 256) IS NOT TRUE THEN
            'pixels must be from 0.001 to 256, not ' || coalesce(pixels::text, 'NULL')
        WHEN cardinality(columns) > (SELECT count(DISTINCT name) FROM unnest(columns) AS name) THEN
            'columns must not have a NULL, or a name twice'
        WHEN geom_column = ANY (columns) THEN format('columns must not have the geometry column %I', geom_column)
        WHEN taken IS NOT NULL THEN format('the layer needs the name %I for itself; rename that column in a view', taken)
        WHEN context_table IS NULL AND context_column IS NOT NULL THEN 'context_column needs a context_table'
        WHEN context_table = source AND coalesce(context_column, geom_column) = geom_column THEN
            'a layer cannot be its own context; its rows respect each other without one'
    END;
BEGIN
    IF complaint IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = complaint;
    END IF;
END $$;

CREATE FUNCTION @extschema@._topo_simplify_check_layer_input(relation regclass, geom_column name) RETURNS void
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM @extschema@._topo_simplify_column_type(relation, geom_column, false);
    IF @extschema@._topo_simplify_is_geography(relation, geom_column) THEN
        RAISE datatype_mismatch USING MESSAGE = 'ST_CreateTileLayer draws straight edges, so it takes geometry, not geography',
            HINT = 'Cast the column in a view, after ST_Segmentize if its edges are long.';
    ELSIF (SELECT relrowsecurity FROM pg_class WHERE oid = relation) THEN
        RAISE WARNING '% has row-level security, but the layer shows every reader the rows that its owner sees', relation
        USING HINT = 'Make the layer from a view of the rows that are public.';
    END IF;
END $$;

-- The SQL for a column that an argument or option names, as a type; or for NULL, if none is named.
CREATE FUNCTION @extschema@._topo_simplify_number_column(relation regclass, column_name text, what text, type_id regtype)
RETURNS text LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_whole boolean := type_id = 'int8'::regtype;
    allowed regtype[] := CASE WHEN is_whole THEN '{int2, int4, int8}' ELSE '{int2, int4, int8, float4, float8, numeric}' END;
BEGIN
    IF column_name IS NULL THEN
        RETURN format('NULL::%s', type_id);
    ELSIF @extschema@._topo_simplify_field_type(relation, column_name) <> ALL (allowed) THEN
        RAISE datatype_mismatch USING MESSAGE = format('%s %I of %s must have %s type', what, column_name, relation,
            CASE WHEN is_whole THEN 'an integer' ELSE 'a numeric' END);
    END IF;
    RETURN format('t.%I::%s', column_name, type_id);
END $$;

CREATE FUNCTION @extschema@._topo_simplify_has_column(relation regclass, column_name name) RETURNS boolean
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT EXISTS (SELECT FROM pg_attribute WHERE attrelid = relation AND attname = column_name)
$$;

-- The relation of the layer that is to be built over, if there is one and that is allowed.
CREATE FUNCTION @extschema@._topo_simplify_check_layer_name(layer_schema name, layer_name text, replaces boolean)
RETURNS regclass LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    old regclass;
    tile regprocedure;
    was_live boolean;
    dependent text;
BEGIN
    IF layer_schema IS NULL THEN
        RAISE invalid_schema_name USING MESSAGE = 'no schema has been selected to create in';
    END IF;
    old := to_regclass(format('%I.%I', layer_schema, layer_name || '_pieces'));
    tile := to_regprocedure(format('%I.%I(integer, integer, integer)', layer_schema, layer_name));
    was_live := @extschema@._topo_simplify_has_column(to_regclass(format('%I.%I', layer_schema, layer_name || '_source')), '_tile_place'::name);
    IF old IS NOT NULL AND NOT (replaces AND @extschema@._topo_simplify_is_layer(old)) THEN
        RAISE duplicate_table USING MESSAGE = format('relation %I already exists', layer_name || '_pieces'),
            HINT = 'If it is a tile layer, pass the option replace, or drop it with ST_DropTileLayer or DROP MATERIALIZED VIEW.';
    ELSIF EXISTS (SELECT FROM pg_proc WHERE proname = layer_name AND pronamespace = quote_ident(layer_schema)::regnamespace
                  AND old IS NULL AND NOT (replaces AND was_live)) THEN
        RAISE duplicate_function USING MESSAGE = format('function %I already exists', layer_name);
    ELSIF NOT pg_has_role((SELECT relowner FROM pg_class WHERE oid = old), 'USAGE') THEN
        RAISE insufficient_privilege USING MESSAGE = format('must be owner of the tile layer %I', layer_name);
    END IF;
    SELECT min(pg_describe_object(classid, objid, 0)) INTO dependent FROM pg_depend
    WHERE refclassid = 'pg_class'::regclass AND refobjid = old AND deptype = 'n' AND objid IS DISTINCT FROM tile
        AND objid NOT IN (SELECT oid FROM pg_rewrite WHERE ev_class = old);
    IF dependent IS NOT NULL THEN
        RAISE dependent_objects_still_exist USING MESSAGE = format('cannot replace %s, because %s depends on it', old, dependent),
            HINT = 'Drop that first, and create it again afterwards. What calls only the layer''s function can stay.';
    END IF;
    RETURN old;
END $$;

CREATE FUNCTION @extschema@._topo_simplify_is_layer(pieces regclass) RETURNS boolean
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT EXISTS (SELECT FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
        WHERE pg_class.oid = pieces AND (relkind, attname) IN (('m', 'tile_zooms'), ('r', '_tile_cell')))
$$;

COMMENT ON FUNCTION @extschema@._topo_simplify_plan_layer(jsonb) IS
    'Internal: checks the terms of a tile layer, and gives its own options.';
COMMENT ON FUNCTION @extschema@._topo_simplify_field_type(regclass, text) IS
    'Internal: the type that a column has in a tile layer.';
COMMENT ON FUNCTION @extschema@._topo_simplify_check_layer_arguments(regclass, name, text, text[], regclass, name, float8) IS
    'Internal: checks the arguments of ST_CreateTileLayer against each other.';
COMMENT ON FUNCTION @extschema@._topo_simplify_check_layer_input(regclass, name) IS
    'Internal: checks the source or the context of a tile layer.';
COMMENT ON FUNCTION @extschema@._topo_simplify_number_column(regclass, text, text, regtype) IS
    'Internal: checks a column of ids, weights or zooms, and gives the SQL that reads it.';
COMMENT ON FUNCTION @extschema@._topo_simplify_has_column(regclass, name) IS
    'Internal: whether a relation has a column.';
COMMENT ON FUNCTION @extschema@._topo_simplify_check_layer_name(name, text, boolean) IS
    'Internal: checks that a tile layer can have a name, and gives the layer that it replaces.';
COMMENT ON FUNCTION @extschema@._topo_simplify_is_layer(regclass) IS
    'Internal: whether a relation holds the pieces of a tile layer, of any release.';
