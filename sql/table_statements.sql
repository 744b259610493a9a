-- The statements that fill a table in batches, one function for each, in the order in which they run.
--
-- They run under the caller's search path, so they qualify every name and operator. Their holes are
-- filled from _topo_simplify_parts, and t is the row at hand.

-- The parts for filling one of the tables, among the rows of all. With metres, on the sphere.
CREATE FUNCTION @extschema@._topo_simplify_parts(
    tables regclass[], geom_columns name[], place integer, target_column name,
    context_table regclass, context_column name, skips_locked boolean, metres float8
) RETURNS jsonb LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    source regclass := tables[place];
    geom_column name := geom_columns[place];
    gis text := @extschema@._topo_simplify_schema('postgis'::name);
    -- A row's place is its column, as the type whose index is searched.
    place_type text := gis || CASE WHEN metres IS NULL THEN '.geometry' ELSE '.geography' END;
    no_rows text := format('SELECT NULL::%s.geometry AS geom, NULL::%s AS place WHERE false', gis, place_type);
    -- A ctid finds a row fast, but only with its table does it tell the rows of partitions apart.
    row_key text := 'pg_catalog.concat(t.tableoid, t.ctid)';
    context text;
    others text;
BEGIN
    SELECT string_agg(query, '') FILTER (WHERE is_context), string_agg(query, ' UNION ALL ') FILTER (WHERE NOT is_context)
    INTO context, others
    FROM (SELECT *, false FROM unnest(tables, geom_columns) listed (relation, name) WHERE relation <> source
          UNION ALL SELECT context_table, context_column, true WHERE context_table IS NOT NULL) inputs (relation, name, is_context),
        format('SELECT t.%I::%s.geometry AS geom, t.%I::%s AS place FROM %s t',
            name, gis, name, place_type, @extschema@._topo_simplify_qualified(relation)) query;

    RETURN jsonb_build_object(
        'gis', gis,
        'ours', @extschema@._topo_simplify_schema('topo_simplify'::name),
        'table', @extschema@._topo_simplify_qualified(source),
        'column', quote_ident(geom_column),
        'column_type', @extschema@._topo_simplify_column_type(source, geom_column, false),
        'target', quote_ident(target_column),
        'geom', format('t.%I::%s.geometry', geom_column, gis),
        'place', format('t.%I::%s', geom_column, place_type),
        'context', coalesce(context, no_rows),
        'others', coalesce(others, no_rows),
        'metres', quote_nullable(metres),
        'skip_locked', CASE WHEN skips_locked THEN 'SKIP LOCKED' ELSE '' END,
        'no_wait', CASE WHEN skips_locked THEN 'NOWAIT' ELSE '' END,
        'row_key', row_key,
        'is_pending', format('t.%I IS NOT NULL AND t.%I IS NULL', geom_column, target_column),
        -- The same in words that no index answers, or a batch might read all of one.
        'is_still_pending', format('(t.%I IS NULL) IS FALSE AND (t.%I IS NULL) IS TRUE', geom_column, target_column),
        'is_listed', 't.ctid OPERATOR(pg_catalog.=) ANY ($1)',
        'is_in_batch', row_key || ' OPERATOR(pg_catalog.=) ANY ($2)',
        -- The index answers the second test. Without one, the first spares most rows the second.
        'is_near', format(CASE WHEN metres IS NULL
            THEN '(t.place OPERATOR(%1$s.&&) $3) IS TRUE AND t.place OPERATOR(%1$s.&&) ANY ($4)'
            ELSE 't.place OPERATOR(%1$s.&&) ANY ($8)' END, gis));
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_parts(regclass[], name[], integer, name, regclass, name, boolean, float8) IS
    'Internal: the names and conditions that the statements for a table share.';

CREATE FUNCTION @extschema@._topo_simplify_add_target_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    ALTER TABLE {table} ADD COLUMN IF NOT EXISTS {target} {column_type}
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_add_target_sql(jsonb) IS
    'Internal: the statement that adds the target column.';

-- $1 is the SRID of the tables before this one. && finds the empty rows without unpacking the others.
CREATE FUNCTION @extschema@._topo_simplify_survey_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    SELECT pg_catalog.count(*) FILTER (WHERE is_row) AS total,
        least(pg_catalog.min(srid), $1) AS least_srid, greatest(pg_catalog.max(srid), $1) AS greatest_srid
    FROM (SELECT {geom}, true FROM {table} t WHERE {is_pending}
          UNION ALL SELECT geom, false FROM ({context}) t) t (geom, is_row),
        LATERAL (SELECT CASE WHEN geom OPERATOR({gis}.&&) geom THEN {gis}.ST_SRID(geom) END) s (srid)
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_survey_sql(jsonb) IS
    'Internal: the statement that counts the rows to fill, and finds their SRIDs.';

CREATE FUNCTION @extschema@._topo_simplify_find_filled_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    SELECT true FROM {table} t WHERE t.{target} IS NOT NULL LIMIT 1
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_find_filled_sql(jsonb) IS
    'Internal: the statement that looks for a row that is filled.';

-- PostGIS sorts points along a Hilbert curve. A huge row is read for every batch near it, so
-- with $2, runs of $1 rows are joined until they are as large as the largest row.
-- OFFSET keeps the geometries themselves out of the sort.
CREATE FUNCTION @extschema@._topo_simplify_list_batches_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    WITH runs AS (
        SELECT tid, key, run,
            pg_catalog.sum(bytes) OVER (ORDER BY run GROUPS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS before
        FROM (SELECT tid, key, bytes, pg_catalog.row_number() OVER (ORDER BY corner) AS place
              FROM (SELECT t.ctid, {row_key}, pg_catalog.pg_column_size(t.{column}),
                        {gis}.ST_StartPoint({gis}.ST_BoundingDiagonal({geom}, false))
                    FROM {table} t WHERE {is_pending} OFFSET 0) t (tid, key, bytes, corner)) t,
            LATERAL (SELECT (place OPERATOR(pg_catalog.-) 1) OPERATOR(pg_catalog./) $1) r (run))
    SELECT pg_catalog.array_agg(tid) AS tids, pg_catalog.array_agg(key) AS keys
    FROM runs, LATERAL (
        SELECT CASE WHEN $2 THEN coalesce(before, 0) OPERATOR(pg_catalog./) (
            SELECT pg_catalog.max(pg_catalog.pg_column_size(place))
            FROM (SELECT NULL, {place} AS place FROM {table} t UNION ALL {others}) t) ELSE run END) b (batch)
    GROUP BY batch ORDER BY batch
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_list_batches_sql(jsonb) IS
    'Internal: the statement that groups the rows to fill into batches.';

-- $1 and $2 are a batch's tids and keys, and $3 and $4 the method and the options.
-- A large batch seeks neighbours once for 32 rows in a run, unless their common box holds many others.
CREATE FUNCTION @extschema@._topo_simplify_claim_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    WITH claimed AS MATERIALIZED (
        SELECT tid, key, {gis}.ST_Expand(box, reach[1], reach[2], 0::pg_catalog.float8, 0::pg_catalog.float8) AS box
        FROM (SELECT t.ctid, {row_key}, {gis}.ST_BoundingDiagonal({geom}, false)
              FROM {table} t WHERE {is_still_pending} AND {is_listed} AND {is_in_batch}
              FOR NO KEY UPDATE {skip_locked}) t (tid, key, box),
            {ours}._topo_simplify_reach(box, $3, $4) reach
    ), runs AS (
        SELECT {gis}.ST_Extent(box)::{gis}.geometry AS common, pg_catalog.array_agg(box) AS boxes
        FROM (SELECT box, pg_catalog.row_number() OVER (ORDER BY box) AS place FROM claimed) t
        GROUP BY place OPERATOR(pg_catalog./) 32
    ), sought AS (
        SELECT pg_catalog.unnest(CASE
            WHEN pg_catalog.cardinality($1) OPERATOR(pg_catalog.<=) 1000 THEN boxes
            WHEN EXISTS (SELECT FROM (SELECT {geom} AS geom, NULL FROM {table} t UNION ALL {others} UNION ALL {context}) t
                         WHERE geom OPERATOR({gis}.&&) common OFFSET 256) THEN boxes
            ELSE ARRAY[common] END) AS box
        FROM runs
    )
    SELECT *, NULL::{gis}.geography[] AS places FROM
        (SELECT pg_catalog.count(*), pg_catalog.array_agg(tid), pg_catalog.array_agg(key) FROM claimed)
            AS batch (size, tids, keys),
        (SELECT {gis}.ST_Extent(box)::{gis}.geometry, pg_catalog.array_agg(box) FROM sought) AS near (extent, boxes)
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_claim_sql(jsonb) IS
    'Internal: the statement that locks a batch, and gives the boxes in which its neighbours lie.';

-- Geography's boxes are in space. This grows one as the index search of ST_DWithin does.
-- Both claims have the same parameters, and the same columns, since a session remembers their types.
CREATE FUNCTION @extschema@._topo_simplify_claim_on_sphere_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    SELECT pg_catalog.count(*) AS size, pg_catalog.array_agg(tid) AS tids, pg_catalog.array_agg(key) AS keys,
        NULL::{gis}.geometry AS extent, NULL::{gis}.geometry[] AS boxes,
        pg_catalog.array_agg({gis}._ST_Expand(place, {metres})) AS places
    FROM (SELECT t.ctid, {row_key}, {place} FROM {table} t WHERE {is_still_pending} AND {is_listed} AND {is_in_batch}
          FOR NO KEY UPDATE {skip_locked}) t (tid, key, place)
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_claim_on_sphere_sql(jsonb) IS
    'Internal: the statement that locks a batch on the sphere, and gives the places where its neighbours lie.';

-- $1 to $4 are the claim's tids, keys, extent and boxes, $5 to $7 the tolerance, the method and the options,
-- and $8 the claim's places.
CREATE FUNCTION @extschema@._topo_simplify_fill_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    WITH layer AS NOT MATERIALIZED (
        SELECT t.tableoid, t.ctid, {geom} AS geom, {place} AS place FROM {table} t
    ), results AS MATERIALIZED (
        SELECT tableoid, ctid, {ours}._topo_simplify_batch(geom, $5, context, $6, $7, wanted) OVER () AS geom
        FROM (SELECT tableoid, ctid, geom, NULL::{gis}.geometry AS context, true AS wanted
              FROM layer t WHERE {is_listed} AND {is_in_batch}
              UNION ALL SELECT tableoid, ctid, geom, NULL, false FROM layer t WHERE {is_near} AND NOT {is_in_batch}
              UNION ALL SELECT NULL, NULL, geom, NULL, false FROM ({others}) t WHERE {is_near}
              UNION ALL SELECT NULL, NULL, NULL, geom, false FROM ({context}) t WHERE {is_near}) t
    ), filled AS (
        UPDATE {table} t SET {target} = r.geom FROM results r
        WHERE r.geom IS NOT NULL AND {is_listed}
            AND t.ctid OPERATOR(pg_catalog.=) r.ctid AND t.tableoid OPERATOR(pg_catalog.=) r.tableoid
        RETURNING {gis}.ST_NPoints({geom}) AS before, {gis}.ST_NPoints(t.{target}::{gis}.geometry) AS after
    )
    SELECT pg_catalog.count(after), pg_catalog.sum(before), pg_catalog.sum(after) FROM filled
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_fill_sql(jsonb) IS
    'Internal: the statement that simplifies a batch among its neighbours, and stores the result.';

CREATE FUNCTION @extschema@._topo_simplify_await_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    SELECT true FROM {table} t WHERE {is_pending} LIMIT 1 FOR NO KEY UPDATE
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_await_sql(jsonb) IS
    'Internal: the statement that waits for a row that is still to fill.';
