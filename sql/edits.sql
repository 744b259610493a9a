-- Notes of edits, which live tile layers and live columns are refreshed from.
--
-- A table of notes has the one column place. Each row says that a row of a watched table was there, or
-- is there now. An empty place stands for an empty geometry, and NULL says that anything may have changed.
-- A reader calls _topo_simplify_check_notes, and then takes the notes with DELETE ... RETURNING.
--
-- A watch is four triggers on a table and on each of its children, and a warrant on the notes. They are
-- its only definition, so PostgreSQL carries it through renames and dumps, and drops it with the notes.
--
--     WHEN ('notes'::regclass IS NOT NULL AND ...)    names the notes, the geometry, and the other columns
--     the warrant                                     names the table, and the kind of place
--
-- The warrant is a constraint trigger FROM the table, and never fires. Making it takes a right on both,
-- so nobody else can have notes written. The row triggers cannot have a FROM themselves: adding a partition
-- would then take a right on the notes, and a detached one could not be attached again.

CREATE FUNCTION @extschema@._topo_simplify_note() RETURNS trigger
AS 'MODULE_PATHNAME', 'topo_simplify_note' LANGUAGE c;

COMMENT ON FUNCTION @extschema@._topo_simplify_note() IS
    'Internal: the trigger that notes where a table was edited.';

CREATE FUNCTION @extschema@._topo_simplify_differs(before anyelement, after anyelement) RETURNS boolean
AS 'MODULE_PATHNAME', 'topo_simplify_differs' LANGUAGE c IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@._topo_simplify_differs(anyelement, anyelement) IS
    'Internal: whether two values of any type differ in their bytes.';

CREATE FUNCTION @extschema@._topo_simplify_takes_notes(notes regclass) RETURNS boolean
AS 'MODULE_PATHNAME', 'topo_simplify_takes_notes' LANGUAGE c STABLE STRICT;

COMMENT ON FUNCTION @extschema@._topo_simplify_takes_notes(regclass) IS
    'Internal: whether a table has the form that the trigger writes to.';

-- Without a replica identity, a publication of all tables would forbid DELETE.
CREATE FUNCTION @extschema@._topo_simplify_create_notes(schema_name name, table_name name) RETURNS regclass
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    notes text := format('%I.%I', schema_name, table_name);
BEGIN
    EXECUTE format('CREATE TABLE %s (place %s.geometry) USING heap', notes, @extschema@._topo_simplify_schema('postgis'::name));
    EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', notes);
    RETURN notes::regclass;
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_create_notes(name, name) IS
    'Internal: makes a table for notes of edits.';

CREATE FUNCTION @extschema@._topo_simplify_trigger_argument(arguments bytea, place integer) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN pg_catalog.split_part(pg_catalog.encode(arguments, 'escape'), pg_catalog.encode(pg_catalog.decode('00', 'hex'), 'escape'), place);

COMMENT ON FUNCTION @extschema@._topo_simplify_trigger_argument(bytea, integer) IS
    'Internal: one of a trigger''s arguments, each of which ends in a zero byte.';

-- A partition's copy of a trigger does not depend on the notes, but has the same watch. The bits of tgtype are those of pg_trigger.h.
CREATE FUNCTION @extschema@._topo_simplify_note_triggers(notes regclass) RETURNS TABLE (
    watch text, member regclass, event text, trigger_id oid, trigger_name name, enabled "char", version xid
) LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
    WITH originals AS (
        SELECT objid FROM pg_depend WHERE (refclassid, refobjid, classid) = ('pg_class'::regclass, notes, 'pg_trigger'::regclass))
    SELECT @extschema@._topo_simplify_trigger_argument(tgargs, 1), tgrelid,
        CASE tgtype & 60 WHEN 4 THEN 'INSERT' WHEN 8 THEN 'DELETE' WHEN 16 THEN 'UPDATE' WHEN 32 THEN 'TRUNCATE' END,
        oid, tgname, tgenabled, xmin
    FROM pg_trigger
    WHERE tgfoid = (SELECT (@extschema@._topo_simplify_schema('topo_simplify'::name) || '._topo_simplify_note()')::regprocedure)
        AND tgrelid <> notes AND (oid IN (TABLE originals)
            OR tgparentid <> 0 AND tgargs IN (SELECT tgargs FROM pg_trigger WHERE oid = ANY (ARRAY(TABLE originals))))
$$;

COMMENT ON FUNCTION @extschema@._topo_simplify_note_triggers(regclass) IS
    'Internal: the triggers that write to a table of notes.';

CREATE FUNCTION @extschema@._topo_simplify_watches(notes regclass) RETURNS TABLE (
    watch text, places text, relation regclass, geom_column name, columns name[], is_whole boolean
) LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT warrant.watch, places, relation, min(attname::text) FILTER (WHERE event = 'INSERT'),
        array_agg(attname ORDER BY attnum) FILTER (WHERE event = 'UPDATE'), count(DISTINCT event) = 4
    FROM (SELECT @extschema@._topo_simplify_trigger_argument(tgargs, 1), @extschema@._topo_simplify_trigger_argument(tgargs, 2),
              tgconstrrelid
          FROM pg_trigger WHERE tgrelid = notes AND tgconstrrelid <> 0) warrant (watch, places, relation)
    LEFT JOIN @extschema@._topo_simplify_note_triggers(notes) t ON (t.watch, member) = (warrant.watch, relation)
    LEFT JOIN pg_depend ON classid = 'pg_trigger'::regclass AND objid = trigger_id AND refobjsubid > 0
    LEFT JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
    GROUP BY warrant.watch, places, relation
$$;

COMMENT ON FUNCTION @extschema@._topo_simplify_watches(regclass) IS
    'Internal: the tables and columns whose edits go to a table of notes, by their present names.';

-- Another session's temporary child has no rows for this one.
CREATE FUNCTION @extschema@._topo_simplify_watched_family(relation regclass)
RETURNS TABLE (member regclass, is_partition boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    kind "char";
BEGIN
    FOR member, kind, is_partition IN
        SELECT oid, relkind, relispartition AND oid <> relation
        FROM @extschema@._topo_simplify_family(relation) family JOIN pg_class ON oid = family.member
        WHERE NOT pg_is_other_temp_schema(relnamespace) ORDER BY oid <> relation, oid
    LOOP
        IF kind NOT IN ('r', 'p') THEN
            RAISE wrong_object_type USING
                MESSAGE = format('edits of %s cannot be followed, as it is %s', member, CASE kind
                    WHEN 'v' THEN 'a view' WHEN 'm' THEN 'a materialized view' WHEN 'f' THEN 'a foreign table'
                    ELSE 'not a table' END),
                HINT = 'Keep its rows in a table on this server, or leave out the option live.';
        END IF;
        RETURN NEXT;
    END LOOP;
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_watched_family(regclass) IS
    'Internal: a table and then its partitions and children, all of which have to be tables.';

CREATE FUNCTION @extschema@._topo_simplify_add_trigger(
    notes regclass, watch text, relation regclass, event text, geom_column name, columns name[]
) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ours text := @extschema@._topo_simplify_schema('topo_simplify'::name);
    trigger_name text := quote_ident(concat_ws('_', 'topo_simplify', watch, lower(event)));
BEGIN
    EXECUTE @extschema@._topo_simplify_render(jsonb_build_object(
        'ours', ours,
        'name', trigger_name,
        'event', event,
        'table', relation::text,
        'each', CASE event WHEN 'TRUNCATE' THEN 'STATEMENT' ELSE 'ROW' END,
        'notes', quote_literal(notes),
        'watch', quote_literal(watch),
        'matters', CASE event
            WHEN 'INSERT' THEN format('NEW.%I IS NOT NULL', geom_column)
            WHEN 'DELETE' THEN format('OLD.%I IS NOT NULL', geom_column)
            WHEN 'UPDATE' THEN (
                SELECT string_agg(format('%s._topo_simplify_differs(OLD.%2$I, NEW.%2$I)', ours, name), ' OR ')
                FROM unnest(geom_column || array_remove(columns, geom_column)) name WHERE name IS NOT NULL)
            ELSE 'true' END
    ), $sql$
        CREATE TRIGGER {name} AFTER {event} ON {table} FOR EACH {each}
        WHEN ({notes}::regclass IS NOT NULL AND ({matters})) EXECUTE FUNCTION {ours}._topo_simplify_note({watch})
    $sql$::text);
    -- Logical replication fires no other triggers. Only the owner may ask for this.
    IF (SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = relation) THEN
        EXECUTE format('ALTER TABLE %s ENABLE ALWAYS TRIGGER %s', relation, trigger_name);
    END IF;
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_add_trigger(regclass, text, regclass, text, name, name[]) IS
    'Internal: makes one trigger of a watch.';

-- What has to stay the same for no edit to escape the triggers. The last survey is the notes' comment.
-- A trigger has a new version once it was disabled, and a child once it was detached. A partition that
-- came after the watch has no trigger on TRUNCATE, but each TRUNCATE gives it a new file.
-- A restore changes all of these, and then only the names can be compared.
CREATE FUNCTION @extschema@._topo_simplify_survey_watches(notes regclass) RETURNS jsonb
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
    WITH watches AS (
        SELECT * FROM @extschema@._topo_simplify_watches(notes)
    ), members AS (
        SELECT watch, member, count(event) = 4 AS is_whole,
            concat_ws(' ', string_agg(concat(trigger_id, ':', version), ' ' ORDER BY event),
                (SELECT string_agg(xmin::text, ' ' ORDER BY inhseqno) FROM pg_inherits WHERE inhrelid = member)) AS versions
        FROM watches CROSS JOIN LATERAL @extschema@._topo_simplify_watched_family(relation)
        LEFT JOIN @extschema@._topo_simplify_note_triggers(notes) USING (watch, member)
        GROUP BY watch, member
    )
    SELECT jsonb_build_object(
        'oid', notes::oid,
        'watches', (SELECT jsonb_object_agg(watch, relation::text) FROM watches),
        'is_whole', bool_and(is_whole),
        'names', hashtextextended(string_agg(member::text, ' ' ORDER BY watch, member::text) FILTER (
            WHERE member NOT IN (SELECT relation FROM watches)), 0),
        'versions', hashtextextended(string_agg(
            concat_ws(' ', versions, CASE WHEN NOT is_whole THEN pg_relation_filenode(member) END), ',' ORDER BY watch, member), 0))
    FROM members
$$;

COMMENT ON FUNCTION @extschema@._topo_simplify_survey_watches(regclass) IS
    'Internal: a digest of the tables that are watched, and of their triggers.';

-- The places are 'box', 'geometry', or 'tile': a box in SRID 4326 or 3857, and else the geometry, whose box
-- would not cover it after a transform. A box is a line from corner to corner.
-- Call this for all tables before their rows are first read.
CREATE FUNCTION @extschema@._topo_simplify_watch(
    notes regclass, relation regclass, geom_column name, columns name[], places text DEFAULT 'tile'
) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    watch text := left(gen_random_uuid()::text, 8);
BEGIN
    PERFORM @extschema@._topo_simplify_column_type(relation, geom_column, false);
    PERFORM @extschema@._topo_simplify_add_trigger(notes, watch, member, event, geom_column, columns)
    FROM @extschema@._topo_simplify_watched_family(relation), unnest('{INSERT,UPDATE,DELETE,TRUNCATE}'::text[]) event
    WHERE NOT is_partition OR event = 'TRUNCATE';
    EXECUTE format(
        'CREATE CONSTRAINT TRIGGER %I AFTER UPDATE ON %s FROM %s FOR EACH ROW WHEN (false) '
        'EXECUTE FUNCTION %s._topo_simplify_note(%L, %L)',
        'warrant_' || watch, notes, relation, @extschema@._topo_simplify_schema('topo_simplify'::name), watch, places);
    EXECUTE format('COMMENT ON TABLE %s IS %L', notes, @extschema@._topo_simplify_survey_watches(notes));
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_watch(regclass, regclass, name, name[], text) IS
    'Internal: has the edits of a table''s geometry, and of some other columns, noted.';

CREATE FUNCTION @extschema@._topo_simplify_check_triggers(notes regclass, last_survey jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    lost text;
    idle record;
BEGIN
    IF @extschema@._topo_simplify_takes_notes(notes) IS NOT TRUE THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('edits are no longer noted, as %s was altered or dropped', notes),
            HINT = 'Make the tile layer again, or call ST_SimplifyTable with the option live.';
    END IF;
    SELECT coalesce(relation::text, name) INTO lost
    FROM jsonb_each_text(last_survey -> 'watches') known (watch, name)
    FULL JOIN @extschema@._topo_simplify_watches(notes) USING (watch) WHERE is_whole IS NOT TRUE;
    IF FOUND OR NOT EXISTS (SELECT FROM @extschema@._topo_simplify_watches(notes)) THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('edits of %s are no longer noted, as the table, a column in use or a trigger was dropped',
                coalesce(lost, 'the source')),
            HINT = 'Make the tile layer again, or call ST_SimplifyTable with the option live.';
    END IF;
    SELECT member, trigger_name INTO idle
    FROM @extschema@._topo_simplify_watches(notes) CROSS JOIN LATERAL @extschema@._topo_simplify_family(relation)
    JOIN @extschema@._topo_simplify_note_triggers(notes) USING (watch, member)
    WHERE enabled IN ('D', 'R') OR enabled = 'O' AND EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid IN (member, relation))
    ORDER BY member <> relation, trigger_name;
    IF FOUND THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('edits of %s are not all noted, as a trigger is disabled or ignores replication', idle.member),
            HINT = format('As its owner, run: ALTER TABLE %s ENABLE ALWAYS TRIGGER %I;', idle.member, idle.trigger_name);
    END IF;
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_check_triggers(regclass, jsonb) IS
    'Internal: fails if edits are no longer noted.';

-- Only a new inheritance child is locked, to give it triggers. A new partition has its row triggers already,
-- and one on TRUNCATE is not worth making its writers wait for a whole refresh.
CREATE FUNCTION @extschema@._topo_simplify_check_notes(notes regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    last_survey jsonb := substring(obj_description(notes, 'pg_class') FROM '^[{].*');
    survey jsonb;
    has_missed boolean;
BEGIN
    PERFORM @extschema@._topo_simplify_check_triggers(notes, last_survey);
    PERFORM @extschema@._topo_simplify_add_trigger(notes, watch, member, event, geom_column, columns)
    FROM @extschema@._topo_simplify_watches(notes), @extschema@._topo_simplify_watched_family(relation),
        unnest('{INSERT,UPDATE,DELETE,TRUNCATE}'::text[]) event
    WHERE NOT is_partition
        AND (watch, member, event) NOT IN (SELECT watch, member, event FROM @extschema@._topo_simplify_note_triggers(notes));
    has_missed := FOUND;

    survey := @extschema@._topo_simplify_survey_watches(notes);
    IF has_missed OR (CASE WHEN survey -> 'oid' = last_survey -> 'oid'
        THEN survey -> 'versions' = last_survey -> 'versions'
        ELSE survey -> 'names' = last_survey -> 'names' AND (survey -> 'is_whole')::boolean END) IS NOT TRUE
    THEN
        EXECUTE format('INSERT INTO %s VALUES (NULL)', notes);
    END IF;
    IF survey IS DISTINCT FROM last_survey THEN
        EXECUTE format('COMMENT ON TABLE %s IS %L', notes, survey);
    END IF;
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_check_notes(regclass) IS
    'Internal: fails if edits are no longer noted, and notes what has escaped the triggers.';

-- A writer locks its table and then the notes, so the other order could deadlock. A role that may not
-- LOCK a table keeps its writers out by making one more trigger.
CREATE FUNCTION @extschema@._topo_simplify_drop_notes(notes regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS $$
DECLARE
    edited regclass;
BEGIN
    FOR edited IN
        SELECT member FROM @extschema@._topo_simplify_note_triggers(notes) GROUP BY member
        ORDER BY member NOT IN (SELECT relation FROM @extschema@._topo_simplify_watches(notes)), member
    LOOP
        IF has_table_privilege(edited, 'UPDATE, DELETE, TRUNCATE') THEN
            EXECUTE format('LOCK TABLE ONLY %s', edited);
        ELSIF has_table_privilege(edited, 'TRIGGER') THEN
            PERFORM @extschema@._topo_simplify_add_trigger(notes, 'lock'::text, edited, 'TRUNCATE'::text, NULL::name, NULL::name[]);
        END IF;
    END LOOP;
    EXECUTE format('DROP TABLE %s CASCADE', notes);
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_drop_notes(regclass) IS
    'Internal: drops a table of notes, and the triggers that write to it.';
