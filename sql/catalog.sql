-- What the procedures look up in PostgreSQL's catalog.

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
    gis text := @extschema@._topo_simplify_schema('postgis'::name);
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
    IF type_id NOT IN ((gis || '.geometry')::regtype, (gis || '.geography')::regtype) THEN
        RAISE datatype_mismatch USING MESSAGE =
            format('column %I of %s has type %s, not geometry or geography', column_name, relation, type_id::regtype);
    END IF;
    RETURN format_type(type_id, modifier);
END $$;

CREATE FUNCTION @extschema@._topo_simplify_is_geography(relation regclass, column_name name) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@._topo_simplify_column_type(relation, column_name, true) ~ '[.]geography([(][^()]*[)])?$'
$$;

CREATE FUNCTION @extschema@._topo_simplify_unindexed(relation regclass, column_name name, is_geodesic boolean)
RETURNS SETOF regclass LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT member
    FROM @extschema@._topo_simplify_family(relation), @extschema@._topo_simplify_schema('postgis'::name) AS gis,
        LATERAL (SELECT CASE WHEN is_geodesic THEN 'geography' ELSE 'geometry' END,
            @extschema@._topo_simplify_is_geography(relation, column_name) <> is_geodesic) AS sought (searched, is_cast)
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
$$;

COMMENT ON FUNCTION @extschema@._topo_simplify_unindexed(regclass, name, boolean) IS
    'Internal: those of a table and its partitions that cannot be searched by a column''s boxes.';
COMMENT ON FUNCTION @extschema@._topo_simplify_schema(name) IS
    'Internal: the quoted name of an extension''s schema.';
COMMENT ON FUNCTION @extschema@._topo_simplify_qualified(regclass) IS
    'Internal: the quoted name of a table, with its schema.';
COMMENT ON FUNCTION @extschema@._topo_simplify_family(regclass) IS
    'Internal: a table, and all its partitions and children.';
COMMENT ON FUNCTION @extschema@._topo_simplify_column_type(regclass, name, boolean) IS
    'Internal: the type of a column that has to be a geometry or a geography.';
COMMENT ON FUNCTION @extschema@._topo_simplify_is_geography(regclass, name) IS
    'Internal: whether a column is a geography.';
