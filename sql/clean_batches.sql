-- One batch of ST_CleanTable. tables.sql has the loop around it, and src/pipeline/batch.rs the method.
--
-- As in table_statements.sql, the statements qualify every name, $1 and $2 are a batch's tids and keys,
-- and t is the row at hand. A batch may grow into rows that are filled, in any table of the layer.

CREATE FUNCTION @extschema@._topo_simplify_clean_halo(
    extent geometry, distance float8, options jsonb, attempt integer, row_size float8
) RETURNS float8[]
AS 'MODULE_PATHNAME', 'topo_simplify_clean_halo' LANGUAGE c IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@._topo_simplify_clean_halo(geometry, float8, jsonb, integer, float8) IS
    'Internal: how far in X and Y to seek neighbours around each row of a batch.';

CREATE FUNCTION @extschema@._topo_simplify_clean_batch(
    geom geometry, distance float8, options jsonb, attempt integer, context geometry, wanted boolean, stored geometry
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_clean_batch' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@._topo_simplify_clean_batch(geometry, float8, jsonb, integer, geometry, boolean, geometry) IS
    'Internal: cleans the wanted rows of a partition, and those of the others whose stored result does not fit.';

-- Cleaning may turn a polygon into several, so a new column for polygons takes any type.
CREATE FUNCTION @extschema@._topo_simplify_widen_type(parts jsonb) RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT parts || jsonb_build_object('column_type', replace(parts ->> 'column_type', 'geometry(Polygon', 'geometry(Geometry'))
$$;

COMMENT ON FUNCTION @extschema@._topo_simplify_widen_type(jsonb) IS
    'Internal: the parts, with a type for the target column that holds whatever cleaning gives.';

-- The parts that have a piece for each table of the layer. {number} counts the tables.
CREATE FUNCTION @extschema@._topo_simplify_layer_parts(each_table jsonb[]) RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT jsonb_object_agg(name, (
        SELECT string_agg(@extschema@._topo_simplify_render(parts || jsonb_build_object('number', number), piece), glue ORDER BY number)
        FROM unnest(each_table) WITH ORDINALITY tables (parts, number)))
    FROM (VALUES
        ('layer', ' UNION ALL ', $sql$
            SELECT t.tableoid, t.ctid, {geom} AS geom, {place} AS place, t.{target}::{gis}.geometry AS stored FROM {table} t $sql$),
        ('locked', ' UNION ALL ', $sql$
            (SELECT * FROM (SELECT {geom} AS geom FROM {table} t WHERE {is_listed} AND {is_in_batch} FOR NO KEY UPDATE {no_wait}) t) $sql$),
        ('updates', ', ', $sql$
            update_{number} AS (
                UPDATE {table} t SET {target} = r.geom FROM results r
                WHERE r.wanted AND NOT EXISTS (SELECT FROM misfits) AND {is_listed}
                    AND t.ctid OPERATOR(pg_catalog.=) r.ctid AND t.tableoid OPERATOR(pg_catalog.=) r.tableoid
                RETURNING r.is_new, {gis}.ST_NPoints({geom}) AS before, {gis}.ST_NPoints(t.{target}::{gis}.geometry) AS after) $sql$),
        ('updated', ' UNION ALL ', 'TABLE update_{number}')) pieces (name, glue, piece)
$$;

COMMENT ON FUNCTION @extschema@._topo_simplify_layer_parts(jsonb[]) IS
    'Internal: the parts of ST_CleanTable''s statements that span all tables of the layer.';

-- PostGIS takes a polygon's box from its shell, so the index misses a hole that strays outside.
-- This gives for each such row its whole box, and the box by which the index finds it.
CREATE FUNCTION @extschema@._topo_simplify_find_strays_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    SELECT pg_catalog.array_agg({gis}.ST_BoundingDiagonal(points, false)) AS whole,
        pg_catalog.array_agg({gis}.ST_BoundingDiagonal(geom, false)) AS indexed
    FROM (SELECT geom, {gis}.ST_Points(geom) AS points FROM ({layer}) t
          WHERE {gis}.ST_NRings(geom) OPERATOR(pg_catalog.>) 1 OFFSET 0) t
    WHERE NOT geom OPERATOR({gis}.~) points
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_find_strays_sql(jsonb) IS
    'Internal: the statement that finds the polygons with a hole outside their box.';

CREATE FUNCTION @extschema@._topo_simplify_large_size_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    SELECT pg_catalog.percentile_disc(0.99::pg_catalog.float8)
        WITHIN GROUP (ORDER BY {gis}.ST_Length({gis}.ST_BoundingDiagonal(geom, false)))
    FROM ({layer}) t
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_large_size_sql(jsonb) IS
    'Internal: the statement that gives the diagonal which only a hundredth of the rows'' boxes exceed.';

CREATE FUNCTION @extschema@._topo_simplify_claim_to_clean_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    SELECT pg_catalog.array_agg(tid), pg_catalog.array_agg(key)
    FROM (SELECT t.ctid, {row_key} FROM {table} t WHERE {is_still_pending} AND {is_listed} AND {is_in_batch}
          FOR NO KEY UPDATE {skip_locked}) t (tid, key)
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_claim_to_clean_sql(jsonb) IS
    'Internal: the statement that locks a batch to clean.';

-- $3 to $5 are the distance, the options and the attempt, $6 and $7 the boxes of the strays, and $8 the size
-- of a large row. One that spans the antimeridian must not widen the halo, even if it is alone in its batch.
CREATE FUNCTION @extschema@._topo_simplify_halo_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    WITH batch AS MATERIALIZED (
        SELECT {gis}.ST_BoundingDiagonal(CASE WHEN $6 IS NOT NULL AND {gis}.ST_NRings(geom) OPERATOR(pg_catalog.>) 1
            THEN {gis}.ST_Points(geom) ELSE geom END, false) AS box
        FROM ({locked}) t
    ), halo AS MATERIALIZED (
        SELECT {ours}._topo_simplify_clean_halo({gis}.ST_Extent(box)::{gis}.geometry, $3, $4, $5,
            least($8, pg_catalog.percentile_disc(0.5::pg_catalog.float8) WITHIN GROUP (ORDER BY {gis}.ST_Length(box)))) AS width
        FROM batch
    ), grown AS MATERIALIZED (
        SELECT {gis}.ST_Expand(box, width[1], width[2], 0::pg_catalog.float8, 0::pg_catalog.float8) AS box FROM batch, halo
    )
    SELECT {gis}.ST_Extent(box)::{gis}.geometry AS extent, pg_catalog.array_agg(box) AS boxes
    FROM (TABLE grown
          UNION ALL
          SELECT indexed FROM ROWS FROM (pg_catalog.unnest($6), pg_catalog.unnest($7)) strays (whole, indexed)
          WHERE EXISTS (SELECT FROM grown WHERE box OPERATOR({gis}.&&) whole)) t
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_halo_sql(jsonb) IS
    'Internal: the statement that gives the boxes in which the neighbours of a batch to clean lie.';

-- $3 and $4 are the halo's extent and boxes, and $5 to $7 the distance, the options and the attempt.
-- Of identical rows the first keeps its ground, so the order upholds what earlier batches have decided.
CREATE FUNCTION @extschema@._topo_simplify_clean_sql(parts jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN @extschema@._topo_simplify_render(parts, $sql$
    WITH results AS MATERIALIZED (
        SELECT tableoid, ctid, wanted, stored IS NULL AS is_new,
            {ours}._topo_simplify_clean_batch(geom, $5, $6, $7, context, wanted, stored) OVER (
                ORDER BY (stored OPERATOR({gis}.&&) stored) IS NOT TRUE, stored IS NOT NULL, tableoid, ctid) AS geom
        FROM (SELECT tableoid, ctid, geom, stored, NULL::{gis}.geometry AS context, true AS wanted
              FROM ({layer}) t WHERE {is_listed} AND {is_in_batch}
              UNION ALL SELECT tableoid, ctid, geom, stored, NULL, false FROM ({layer}) t WHERE {is_near} AND NOT {is_in_batch}
              UNION ALL SELECT NULL, NULL, NULL, NULL, geom, false FROM ({context}) t WHERE {is_near}) t
    ), misfits AS (
        SELECT t.ctid AS tid, {row_key} AS key FROM results t WHERE NOT wanted AND geom IS NOT NULL
    ), {updates}
    SELECT * FROM
        (SELECT pg_catalog.array_agg(tid) AS tids, pg_catalog.array_agg(key) AS keys FROM misfits) misfits,
        (SELECT pg_catalog.count(*) AS wanted FROM results WHERE wanted) batch,
        (SELECT pg_catalog.count(after) AS written, pg_catalog.count(*) FILTER (WHERE is_new) AS size,
             pg_catalog.sum(before) FILTER (WHERE is_new) AS before, pg_catalog.sum(after) FILTER (WHERE is_new) AS after,
             pg_catalog.count(*) FILTER (WHERE is_new AND after OPERATOR(pg_catalog.=) 0 AND before OPERATOR(pg_catalog.>) 0) AS emptied
         FROM ({updated}) t) updated
$sql$::text);

COMMENT ON FUNCTION @extschema@._topo_simplify_clean_sql(jsonb) IS
    'Internal: the statement that cleans a batch, and stores it or else lists the stored rows that it does not fit.';

-- The statements that all batches of one table run, and what they need to know of the layer.
CREATE FUNCTION @extschema@._topo_simplify_prepare_cleaning(
    each_table jsonb[], place integer,
    OUT claim text, OUT halo text, OUT clean text, OUT whole geometry[], OUT indexed geometry[], OUT large_size float8
) LANGUAGE plpgsql SET jit = off AS $$
DECLARE
    parts pg_catalog.jsonb := each_table[place] OPERATOR(pg_catalog.||) @extschema@._topo_simplify_layer_parts(each_table);
BEGIN
    claim := @extschema@._topo_simplify_claim_to_clean_sql(parts);
    halo := @extschema@._topo_simplify_halo_sql(parts);
    clean := @extschema@._topo_simplify_clean_sql(parts);
    FOR whole, indexed IN EXECUTE @extschema@._topo_simplify_find_strays_sql(parts) LOOP END LOOP;
    FOR large_size IN EXECUTE @extschema@._topo_simplify_large_size_sql(parts) LOOP END LOOP;
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_prepare_cleaning(jsonb[], integer) IS
    'Internal: what the batches of ST_CleanTable share.';

-- Each batch has to see what all others have stored, so those of one layer take turns.
-- The settings and the loops over one row are as in _topo_simplify_fill.
CREATE FUNCTION @extschema@._topo_simplify_clean(
    tables regclass[], prepared record, tids tid[], keys text[], distance float8, options jsonb,
    OUT size bigint, OUT vertices_before bigint, OUT vertices_after bigint, OUT emptied bigint
) LANGUAGE plpgsql SET jit = off SET enable_seqscan = off AS $$
DECLARE
    attempt integer := 0;
    halo pg_catalog.record;
    outcome pg_catalog.record;
BEGIN
    PERFORM pg_catalog.pg_advisory_xact_lock(pg_catalog.hashtext('ST_CleanTable'), pg_catalog.min(member::pg_catalog.oid)::integer)
    FROM pg_catalog.unnest(tables) member;
    FOR tids, keys IN EXECUTE prepared.claim USING tids, keys LOOP END LOOP;
    IF tids IS NULL THEN
        SELECT 0, 0, 0, 0 INTO size, vertices_before, vertices_after, emptied;
        RETURN;
    END IF;
    LOOP
        FOR halo IN EXECUTE prepared.halo
        USING tids, keys, distance, options, attempt, prepared.whole, prepared.indexed, prepared.large_size LOOP END LOOP;
        BEGIN
            FOR outcome IN EXECUTE prepared.clean
            USING tids, keys, halo.extent, halo.boxes, distance, options, attempt LOOP END LOOP;
        EXCEPTION WHEN lock_not_available THEN
            -- A writer has a stored neighbour, and may be waiting for this batch. It is left for the next pass.
            IF pg_catalog.strpos(prepared.clean, 'NOWAIT') OPERATOR(pg_catalog.=) 0 THEN
                RAISE;
            END IF;
            PERFORM pg_catalog.pg_sleep(0.05);
            SELECT 0, 0, 0, 0 INTO size, vertices_before, vertices_after, emptied;
            RETURN;
        END;
        EXIT WHEN outcome.tids IS NULL;
        RAISE DEBUG 'attempt % at a batch does not fit % stored rows', attempt, pg_catalog.cardinality(outcome.tids);
        IF attempt OPERATOR(pg_catalog.>) 0 THEN
            tids := tids OPERATOR(pg_catalog.||) outcome.tids;
            keys := keys OPERATOR(pg_catalog.||) outcome.keys;
        END IF;
        attempt := attempt OPERATOR(pg_catalog.+) 1;
    END LOOP;
    IF outcome.written OPERATOR(pg_catalog.<) outcome.wanted THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'a trigger kept the target column from being filled';
    END IF;
    SELECT outcome.size, outcome.before, outcome.after, outcome.emptied INTO size, vertices_before, vertices_after, emptied;
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_clean(regclass[], record, tid[], text[], float8, jsonb) IS
    'Internal: locks and cleans one batch of ST_CleanTable, with any stored rows that it does not fit.';
