-- The option live of ST_SimplifyTable. Before it fills a column, it clears the rows near the notes of edits.
--
-- Why no stale row is left, however calls and edits interleave:
--
-- 1. An edit's note commits with it. So a fill that missed the edit is followed by a call that takes the note.
-- 2. That call locks all rows near the note, unfilled ones too. So it comes after any fill that has claimed one.
-- 3. Calls take notes in turns, each under a new snapshot. So it also sees a row that an earlier
--    caller added and filled in one transaction.
--
-- Whatever runs without SET search_path qualifies every name and operator, as in tables.sql.

-- A trigger that never fires ties the target column to its notes, through renames and dumps.
CREATE FUNCTION @extschema@._topo_simplify_column_notes(tables regclass[], target_column name)
RETURNS TABLE (relation regclass, notes regclass)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT tgrelid, refobjid
    FROM pg_trigger t JOIN pg_attribute ON attrelid = tgrelid AND attnum = tgattr[0]
    JOIN pg_depend ON classid = 'pg_trigger'::regclass AND objid = t.oid
    WHERE tgrelid = ANY (tables::oid[]) AND attname = target_column
        AND refclassid = 'pg_class'::regclass AND refobjid <> tgrelid
        AND tgfoid = (@extschema@._topo_simplify_schema('topo_simplify'::name) || '._topo_simplify_note()')::regprocedure
$$;

COMMENT ON FUNCTION @extschema@._topo_simplify_column_notes(regclass[], name) IS
    'Internal: the notes of those tables whose target column is live.';

CREATE FUNCTION @extschema@._topo_simplify_take_turn(tables regclass[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
        RAISE invalid_transaction_state USING
            MESSAGE = 'a live column cannot be filled under an old snapshot, which would hide edits',
            HINT = 'Call ST_SimplifyTable under READ COMMITTED, or with commit_batches. Edits may use any level.';
    END IF;
    PERFORM pg_advisory_xact_lock(hashtext('topo_simplify'), relation::integer) FROM unnest(tables) relation ORDER BY relation;
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_take_turn(regclass[]) IS
    'Internal: waits until no other transaction takes the notes of these tables.';

-- The inputs are the tables, and then the context or NULL.
CREATE FUNCTION @extschema@._topo_simplify_watch_column(
    tables regclass[], target_column name, inputs regclass[], input_columns name[], places text
) RETURNS regclass LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    id text := left(gen_random_uuid()::text, 8);
    notes regclass;
    relation regclass;
BEGIN
    SELECT @extschema@._topo_simplify_create_notes(nspname, ('topo_simplify_' || id || '_notes')::name) INTO notes
    FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace WHERE pg_class.oid = tables[1];
    PERFORM @extschema@._topo_simplify_watch(notes, input, name, '{}'::name[], places)
    FROM unnest(inputs, input_columns) listed (input, name) WHERE input IS NOT NULL;
    FOREACH relation IN ARRAY tables LOOP
        EXECUTE format(
            'CREATE TRIGGER %I AFTER UPDATE OF %I ON %s WHEN (%L::regclass IS NOT NULL AND false) '
            'EXECUTE FUNCTION %s._topo_simplify_note()',
            'topo_simplify_' || id || '_target', target_column, relation, notes,
            @extschema@._topo_simplify_schema('topo_simplify'::name));
    END LOOP;
    RETURN notes;
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_watch_column(regclass[], name, regclass[], name[], text) IS
    'Internal: makes the notes and triggers of a live column.';

CREATE FUNCTION @extschema@._topo_simplify_check_column(
    tables regclass[], target_column name, inputs regclass[], input_columns name[], places text
) RETURNS regclass LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    linked regclass[] := ARRAY(SELECT notes FROM @extschema@._topo_simplify_column_notes(tables, target_column));
BEGIN
    PERFORM @extschema@._topo_simplify_check_notes(linked[1]);
    IF linked <> array_fill(linked[1], ARRAY[cardinality(tables)]) OR EXISTS (
        SELECT FROM (SELECT *, places FROM unnest(inputs, input_columns) listed (input, name) WHERE input IS NOT NULL) wanted
        FULL JOIN @extschema@._topo_simplify_watches(linked[1]) w
            ON (relation, geom_column, w.places) = (input, name, wanted.places)
        WHERE input IS NULL OR relation IS NULL)
    THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('column %I of %s is live with other tables, columns or geodesic than this call has',
                target_column, tables[1]),
            HINT = 'Repeat the call that made it live, or pass the option live to start over.';
    END IF;
    RETURN linked[1];
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_check_column(regclass[], name, regclass[], name[], text) IS
    'Internal: fails unless the edits of just these inputs are noted, and gives the notes.';

-- Where the notes cannot be trusted and the option is given, they start over with one for everything.
-- With false they watch nothing, as they are about to be dropped.
CREATE FUNCTION @extschema@._topo_simplify_open_notes(
    live boolean, tables regclass[], target_column name, inputs regclass[], input_columns name[], is_geodesic boolean
) RETURNS regclass LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- An arc leaves the box of its ends.
    places text := CASE WHEN is_geodesic THEN 'geometry' ELSE 'box' END;
    fresh regclass;
BEGIN
    IF live OR EXISTS (SELECT FROM @extschema@._topo_simplify_column_notes(tables, target_column)) THEN
        PERFORM @extschema@._topo_simplify_take_turn(tables);
    END IF;
    IF NOT EXISTS (SELECT FROM @extschema@._topo_simplify_column_notes(tables, target_column)) THEN
        RETURN CASE WHEN live THEN @extschema@._topo_simplify_watch_column(tables, target_column, inputs, input_columns, places) END;
    END IF;
    BEGIN
        RETURN @extschema@._topo_simplify_check_column(tables, target_column, inputs, input_columns, places);
    EXCEPTION WHEN object_not_in_prerequisite_state OR wrong_object_type THEN
        IF live IS NULL THEN
            RAISE;
        END IF;
        RAISE NOTICE '%, so all rows are redone', SQLERRM;
    END;
    PERFORM @extschema@._topo_simplify_drop_notes(notes)
    FROM (SELECT DISTINCT notes FROM @extschema@._topo_simplify_column_notes(tables, target_column)) old;
    fresh := @extschema@._topo_simplify_watch_column(tables, target_column, CASE WHEN live THEN inputs END, input_columns, places);
    EXECUTE format('INSERT INTO %s VALUES (NULL)', fresh);
    RETURN fresh;
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_open_notes(boolean, regclass[], name, regclass[], name[], boolean) IS
    'Internal: takes the turn at a live column and gives its notes, or NULL if it is not live.';

-- A note may hold what no geography can, though its row was corrected since. It then stands for everything.
CREATE FUNCTION @extschema@._topo_simplify_around(place geometry, metres float8) RETURNS geography
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    statement text := format('SELECT %1$s._ST_Expand($1::%1$s.geography, $2)', @extschema@._topo_simplify_schema('postgis'::name));
    result record;
BEGIN
    EXECUTE statement INTO result USING place, metres;
    RETURN result._st_expand;
EXCEPTION WHEN invalid_parameter_value OR internal_error THEN
    RETURN NULL;
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_around(geometry, float8) IS
    'Internal: a note as a geography, with its box grown.';

-- $1 is the notes' tids, and $2 and $3 the method and the options. The statement gives the tids of new notes
-- for the rows that it missed, as they were locked or have changed, and the first of those rows.
--
-- With lonlat a row's reach depends on its latitudes, so the index is searched with the longest there is.
-- A row that is now NULL or empty is near no note, and is sought apart.
CREATE FUNCTION @extschema@._topo_simplify_clear_sql(parts jsonb, notes regclass, is_geodesic boolean) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@._topo_simplify_render(parts || jsonb_build_object(
        'notes', notes::text,
        'sought', @extschema@._topo_simplify_render(parts, CASE WHEN is_geodesic
            THEN '{ours}._topo_simplify_around(place, {metres}::pg_catalog.float8)'
            ELSE '{gis}.ST_Expand(place, reach[1], reach[2], 0::pg_catalog.float8, 0::pg_catalog.float8)' END),
        'is_in_reach', @extschema@._topo_simplify_render(parts, CASE WHEN is_geodesic THEN 'true' ELSE $sql$
            (SELECT {gis}.ST_Expand(box, reach[1], reach[2], 0::pg_catalog.float8, 0::pg_catalog.float8) OPERATOR({gis}.&&) n.place
             FROM {gis}.ST_BoundingDiagonal({geom}, false) box, {ours}._topo_simplify_reach(box, $2, $3) reach)
        $sql$ END),
        'note', @extschema@._topo_simplify_render(parts,
            CASE WHEN is_geodesic THEN '{geom}' ELSE '{gis}.ST_BoundingDiagonal({geom}, false)' END),
        'is_row', 't.ctid OPERATOR(pg_catalog.=) r.tid AND t.tableoid OPERATOR(pg_catalog.=) r.relation'
    ), $sql$
        WITH taken AS MATERIALIZED (
            SELECT place, {sought} AS sought
            FROM {notes}, {ours}._topo_simplify_reach('LINESTRING(0 -90,0 90)'::{gis}.geometry, $2, $3) reach
            WHERE ctid OPERATOR(pg_catalog.=) ANY ($1)
        ), near (relation, tid) AS MATERIALIZED (
            SELECT t.tableoid, t.ctid FROM {table} t WHERE EXISTS (SELECT FROM taken WHERE sought IS NULL)
            UNION SELECT t.tableoid, t.ctid FROM taken n, LATERAL (
                SELECT t.tableoid, t.ctid FROM {table} t WHERE {place} OPERATOR({gis}.&&) n.sought AND {is_in_reach} OFFSET 0) t
            WHERE NOT EXISTS (SELECT FROM taken WHERE sought IS NULL)
            UNION SELECT t.tableoid, t.ctid FROM {table} t WHERE {place} IS NULL AND t.{target} IS NOT NULL
            UNION SELECT t.tableoid, t.ctid FROM {table} t
            WHERE EXISTS (SELECT FROM taken WHERE {gis}.ST_IsEmpty(place)) AND {gis}.ST_IsEmpty({geom})
        ), locked (relation, tid) AS MATERIALIZED (
            SELECT t.tableoid, t.ctid FROM near r JOIN {table} t ON {is_row} FOR NO KEY UPDATE OF t {skip_locked}
        ), cleared AS (
            UPDATE {table} t SET {target} = NULL FROM locked r WHERE {is_row} AND t.{target} IS NOT NULL
        ), missed AS MATERIALIZED (
            TABLE near EXCEPT TABLE locked
        ), noted AS (
            INSERT INTO {notes}
            SELECT coalesce({note}, 'POINT EMPTY'::{gis}.geometry) FROM missed r JOIN {table} t ON {is_row} RETURNING ctid
        )
        SELECT ARRAY(SELECT ctid FROM noted) AS tids, relation, tid FROM missed ORDER BY relation, tid LIMIT 1
    $sql$::text)
$$;

COMMENT ON FUNCTION @extschema@._topo_simplify_clear_sql(jsonb, regclass, boolean) IS
    'Internal: the statement that clears the rows of a table near some notes.';

-- Takes the notes with the given tids, or all. Leaves new ones for the rows that it misses, and gives
-- their tids and a statement that waits for one such row. The settings are those of _topo_simplify_fill.
CREATE FUNCTION @extschema@._topo_simplify_clear(
    notes regclass, tables_parts jsonb[], is_geodesic boolean, method text, options jsonb, INOUT tids tid[], OUT await text
) LANGUAGE plpgsql SET jit = off SET enable_seqscan = off AS $$
DECLARE
    notes_name pg_catalog.text := @extschema@._topo_simplify_qualified(notes);
    taken pg_catalog.tid[] := tids;
    parts pg_catalog.jsonb;
    missed pg_catalog.record;
BEGIN
    IF taken IS NULL THEN
        EXECUTE pg_catalog.format('SELECT pg_catalog.array_agg(ctid) FROM %s', notes_name) INTO taken;
    END IF;
    tids := NULL;
    IF taken IS NULL THEN
        RETURN;
    END IF;
    FOREACH parts IN ARRAY tables_parts LOOP
        FOR missed IN EXECUTE @extschema@._topo_simplify_clear_sql(parts, notes, is_geodesic) USING taken, method, options LOOP
            tids := pg_catalog.array_cat(tids, missed.tids);
            await := pg_catalog.format(
                'SELECT true FROM %s WHERE ctid OPERATOR(pg_catalog.=) %L AND tableoid OPERATOR(pg_catalog.=) %L FOR NO KEY UPDATE',
                parts OPERATOR(pg_catalog.->>) 'table', missed.tid, missed.relation);
        END LOOP;
    END LOOP;
    EXECUTE pg_catalog.format('DELETE FROM %s WHERE ctid OPERATOR(pg_catalog.=) ANY ($1)', notes_name)
    USING ARRAY(SELECT pg_catalog.unnest(taken) EXCEPT SELECT pg_catalog.unnest(tids));
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_clear(regclass, jsonb[], boolean, text, jsonb, tid[]) IS
    'Internal: takes notes of edits, and clears the target column near them.';

-- With commit_batches it waits for a row only while it holds nothing, and so cannot deadlock.
CREATE PROCEDURE @extschema@._topo_simplify_follow_edits(
    live boolean, tables regclass[], geom_columns name[], target_column name, context_table regclass, context_column name,
    method text, options jsonb, metres float8, commit_batches boolean
) LANGUAGE plpgsql AS $$
DECLARE
    tables_parts pg_catalog.jsonb[] := ARRAY(
        SELECT @extschema@._topo_simplify_parts(
            tables, geom_columns, place, target_column, context_table, context_column, commit_batches, metres)
        FROM pg_catalog.generate_subscripts(tables, 1) place);
    notes pg_catalog.regclass;
    tids pg_catalog.tid[];
    missed pg_catalog.record;
    was_found boolean;
    in_vain pg_catalog.text;
BEGIN
    notes := @extschema@._topo_simplify_open_notes(live, tables, target_column,
        pg_catalog.array_append(tables, context_table), pg_catalog.array_append(geom_columns, context_column), metres IS NOT NULL);
    IF notes IS NULL THEN
        RETURN;
    END IF;
    LOOP
        missed := @extschema@._topo_simplify_clear(notes, tables_parts, metres IS NOT NULL, method, options, tids);
        -- A row that stays where it is and yet cannot be locked is withheld by row-level security.
        EXIT WHEN missed.await IS NULL OR missed.await OPERATOR(pg_catalog.=) in_vain;
        IF commit_batches THEN COMMIT AND CHAIN; END IF;
        EXECUTE missed.await INTO was_found;
        IF commit_batches THEN COMMIT AND CHAIN; END IF;
        in_vain := CASE WHEN was_found IS NULL THEN missed.await END;
        tids := missed.tids;
        PERFORM @extschema@._topo_simplify_take_turn(tables);
        EXIT WHEN @extschema@._topo_simplify_qualified(notes) IS NULL;
    END LOOP;
    IF NOT live THEN
        IF commit_batches THEN COMMIT AND CHAIN; END IF;
        PERFORM @extschema@._topo_simplify_take_turn(tables);
        PERFORM @extschema@._topo_simplify_drop_notes(linked.notes)
        FROM @extschema@._topo_simplify_column_notes(tables[1:1], target_column) linked;
    END IF;
    IF commit_batches THEN COMMIT AND CHAIN; END IF;
END $$;

COMMENT ON PROCEDURE @extschema@._topo_simplify_follow_edits(
    boolean, regclass[], name[], name, regclass, name, text, jsonb, float8, boolean
) IS
    'Internal: acts on the option live, and clears the rows of a live column that edits have made stale.';
