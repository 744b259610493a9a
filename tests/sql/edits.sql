-- The notes of edits: what each kind of statement leaves, and what becomes of them under DDL.

SET client_min_messages = error;

-- Takes the notes, as a refresh does. A place shows as its box.
CREATE FUNCTION taken(notes regclass DEFAULT NULL) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    places text;
BEGIN
    notes := coalesce(notes, 'notes'::text::regclass);
    PERFORM _topo_simplify_check_notes(notes);
    EXECUTE format($sql$
        WITH taken AS (DELETE FROM %s RETURNING CASE WHEN place IS NULL THEN 'all' WHEN ST_IsEmpty(place) THEN 'empty'
            ELSE btrim(box2d(place)::text, 'BOX()') END AS place)
        SELECT coalesce(string_agg(DISTINCT place, '; ' ORDER BY place), '') FROM taken$sql$, notes) INTO places;
    RETURN places;
END $$;

CREATE PROCEDURE leaves(statement text, expected text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE statement;
    PERFORM test.equal(taken(), expected, statement);
END $$;

CREATE PROCEDURE watch(relation regclass, columns name[] DEFAULT '{}', places text DEFAULT 'tile') LANGUAGE plpgsql AS $$
BEGIN
    IF to_regclass('notes') IS NOT NULL THEN
        PERFORM _topo_simplify_drop_notes(to_regclass('notes'));
    END IF;
    PERFORM _topo_simplify_watch(_topo_simplify_create_notes('public', 'notes'), relation, 'geom', columns, places);
END $$;

CREATE FUNCTION at(x float8) RETURNS geometry RETURN ST_Point(x, 0, 4326);

-- Each kind of statement.
CREATE TABLE plain (id integer PRIMARY KEY, unused text, label json, geom geometry, other geometry);
CALL watch('plain', '{id,label}');
CALL leaves($$INSERT INTO plain (id, geom) VALUES (1, at(1)), (2, 'SRID=4326;LINESTRING(2 0,3 5,4 1)')$$, '1 0,1 0; 2 0,4 5');
CALL leaves($$UPDATE plain SET geom = at(5) WHERE id = 1$$, '1 0,1 0; 5 0,5 0');
CALL leaves($$UPDATE plain SET unused = 'x', geom = geom, id = id$$, '');
UPDATE plain SET label = '{}' WHERE id = 1;
SELECT test.equal(count(*), 1, 'a row that stays in place leaves one note') FROM notes;
CALL leaves($$UPDATE plain SET label = '{}' WHERE id = 1$$, '5 0,5 0');
CALL leaves($$UPDATE plain SET label = '{}' WHERE id = 1$$, '');
CALL leaves($$INSERT INTO plain (id, geom) VALUES (1, at(6)) ON CONFLICT (id) DO UPDATE SET geom = excluded.geom$$, '5 0,5 0; 6 0,6 0');
CALL leaves($$MERGE INTO plain USING (VALUES (1), (2), (3)) given (id) ON plain.id = given.id
    WHEN MATCHED AND plain.id = 2 THEN DELETE WHEN MATCHED THEN UPDATE SET geom = at(7)
    WHEN NOT MATCHED THEN INSERT (id, geom) VALUES (3, at(8))$$, '2 0,4 5; 6 0,6 0; 7 0,7 0; 8 0,8 0');
COPY plain (id, geom) FROM stdin;
4	SRID=3857;POINT(9 0)
5	\N
\.
SELECT test.equal(ST_SRID(place), 3857, 'a note has the SRID of its row') FROM notes;
SELECT test.equal(taken(), '9 0,9 0', 'COPY');
CALL leaves($$UPDATE plain SET label = '1' WHERE id = 5$$, '');
CALL leaves($$UPDATE plain SET geom = 'POLYGON EMPTY' WHERE id = 5$$, 'empty');
CALL leaves($$UPDATE plain SET geom = NULL WHERE id = 4$$, '9 0,9 0');
CALL leaves($$DELETE FROM plain WHERE id IN (3, 4)$$, '8 0,8 0');
CALL leaves($$TRUNCATE plain$$, 'all');

-- What a BEFORE trigger changes is seen.
CREATE FUNCTION shift() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.geom := at(2); RETURN NEW; END';
CREATE TRIGGER shift BEFORE UPDATE ON plain FOR EACH ROW EXECUTE FUNCTION shift();
CALL leaves($$INSERT INTO plain (id, geom) VALUES (1, at(1))$$, '1 0,1 0');
CALL leaves($$UPDATE plain SET unused = 'y'$$, '1 0,1 0; 2 0,2 0');
DROP TRIGGER shift ON plain;

-- Notes share the fate of their edits.
BEGIN ISOLATION LEVEL SERIALIZABLE;
SAVEPOINT undone;
INSERT INTO plain (id, geom) SELECT n, at(3) FROM generate_series(2, 2000) n;
ROLLBACK TO undone;
INSERT INTO plain (id, geom) VALUES (2, at(4));
COMMIT;
SELECT test.equal(taken(), '4 0,4 0', 'a subtransaction');

-- Bulk edits.
INSERT INTO plain (id, geom) SELECT n, at(1) FROM generate_series(3, 40000) n;
SELECT test.equal(ARRAY[count(place), count(*)], '{1000,1001}', 'a bulk edit stops at one NULL') FROM notes;
ANALYZE plain;
TRUNCATE notes;
CALL leaves($$UPDATE plain SET label = '2' WHERE id BETWEEN 3 AND 1900$$, '1 0,1 0');
CALL leaves($$UPDATE plain SET label = '3' WHERE id BETWEEN 3 AND 2100$$, '1 0,1 0; all');
CALL leaves($$TRUNCATE plain$$, 'all');

-- In other SRIDs the note is the geometry, which outlives the row's own TOAST.
CREATE TABLE large AS SELECT ST_Buffer(ST_Point(0, 0, 2154), 10, 5000) AS geom;
INSERT INTO plain (id, geom) SELECT 1, geom FROM large;
TRUNCATE notes;
CALL leaves($$UPDATE plain SET unused = 'z'$$, '');
CALL leaves($$UPDATE plain SET geom = (TABLE large)$$, '');
DELETE FROM plain;
VACUUM FULL plain;
SELECT test.same(place, geom, 'a whole geometry') FROM notes, large;
CALL watch('plain', places => 'box');
INSERT INTO plain (id, geom) SELECT 1, geom FROM large;
SELECT test.same(place, 'SRID=2154;LINESTRING(-10 -10,10 10)', 'a box in any SRID') FROM notes;

-- No stored value stops a writer.
INSERT INTO plain (id, geom) SELECT 1 + row_number() OVER (), geom FROM unnest(ARRAY[
    ST_Point('NaN', 'Infinity'), ST_MakeLine(ST_Point(0, 0), ST_Point(1e300, 'NaN')), 'CIRCULARSTRING(0 0,1 1,2 0)',
    'POINT ZM(1 2 3 4)', 'GEOMETRYCOLLECTION(POINT EMPTY)', 'TIN(((0 0 0,0 1 0,1 1 0,0 0 0)))']::geometry[]) geom;
SELECT test.equal(count(place), 7, 'odd geometries') FROM notes;
TRUNCATE plain;

-- Two watches of one table, and renames.
CALL watch('plain', '{label}');
SELECT _topo_simplify_watch('notes', 'plain', 'other', NULL);
CALL leaves($$INSERT INTO plain (id, geom, other) VALUES (1, at(1), at(2))$$, '1 0,1 0; 2 0,2 0');
ALTER TABLE plain RENAME geom TO swapped;
ALTER TABLE plain RENAME other TO geom;
ALTER TABLE plain DROP unused;
ALTER TABLE plain RENAME TO "Re named";
CREATE SCHEMA elsewhere;
ALTER TABLE notes SET SCHEMA elsewhere;
UPDATE "Re named" SET label = '4';
SELECT test.equal(taken('elsewhere.notes'), '1 0,1 0', 'renames');
ALTER TABLE elsewhere.notes SET SCHEMA public;
ALTER TABLE "Re named" RENAME TO plain;

-- Disabled and dropped triggers.
ALTER TABLE plain DISABLE TRIGGER USER;
SELECT test.fails('SELECT taken()', '55000', 'edits of public.plain are not all noted%ENABLE ALWAYS TRIGGER topo_simplify_%');
CALL leaves($$ALTER TABLE plain ENABLE TRIGGER USER$$, 'all');
CALL leaves($$COMMENT ON TABLE notes IS NULL$$, 'all');
SELECT test.fails('ALTER TABLE plain DROP label', '2BP01', 'cannot drop column label%');
ALTER TABLE plain DROP label CASCADE;
UPDATE plain SET swapped = at(3);
SELECT test.fails('SELECT taken()', '55000', 'edits of public.plain are no longer noted%');
CALL watch('plain');
DROP TABLE plain;
SELECT test.fails('SELECT taken()', '55000', 'edits of public.plain are no longer noted%');

-- Domains and geography.
CREATE DOMAIN spot AS geography(Point);
CREATE DOMAIN good_spot AS spot;
CREATE TABLE spots (geom good_spot);
CALL watch('spots');
CALL leaves($$INSERT INTO spots VALUES ('POINT(1 2)')$$, '1 2,1 2');
SET session_replication_role = replica;
CALL leaves($$DELETE FROM spots$$, '1 2,1 2');
RESET session_replication_role;

-- A table of notes that was altered is not written to, and stops no writer.
CREATE PROCEDURE is_refused(change text) LANGUAGE plpgsql AS $$
BEGIN
    CALL watch('spots');
    EXECUTE change;
    INSERT INTO spots VALUES ('POINT(1 2)');
    PERFORM test.equal(count(*), 0, change) FROM notes;
    PERFORM test.fails('SELECT taken()', '55000', '%public.notes was altered%');
END $$;
CALL is_refused('CREATE INDEX ON notes USING gist (place)');
CALL is_refused('ALTER TABLE notes ADD CHECK (false)');
CALL is_refused('ALTER TABLE notes ALTER place SET NOT NULL');
CALL is_refused('ALTER TABLE notes ALTER place TYPE geometry(Polygon)');
CALL is_refused('ALTER TABLE notes ALTER place TYPE geography');
CALL is_refused('ALTER TABLE notes ALTER place TYPE text');
CALL is_refused('ALTER TABLE notes ADD more integer');
CALL is_refused('ALTER TABLE notes DROP place');
CALL is_refused('CREATE TRIGGER shift BEFORE INSERT ON notes FOR EACH ROW EXECUTE FUNCTION shift()');

-- Inheritance.
CREATE TABLE parent (geom geometry, id integer);
CREATE TABLE child (more text) INHERITS (parent);
CALL watch('parent', '{id}');
CALL leaves($$INSERT INTO child VALUES (at(1), 1)$$, '1 0,1 0');
CREATE TABLE adopted (id integer, geom geometry);
CALL leaves($$ALTER TABLE adopted INHERIT parent$$, 'all');
CALL leaves($$INSERT INTO adopted VALUES (2, at(2))$$, '2 0,2 0');
CALL leaves($$UPDATE parent SET id = 3$$, '1 0,1 0; 2 0,2 0');
CALL leaves($$TRUNCATE adopted$$, 'all');
CALL leaves($$ALTER TABLE adopted NO INHERIT parent$$, 'all');
CALL leaves($$INSERT INTO adopted VALUES (2, at(2))$$, '');
CALL leaves($$ALTER TABLE child NO INHERIT parent; DELETE FROM child; ALTER TABLE child INHERIT parent$$, 'all');
CALL leaves($$DROP TABLE child$$, 'all');

-- What cannot be watched.
CREATE VIEW seen AS TABLE parent;
CREATE MATERIALIZED VIEW stored AS TABLE parent;
CREATE FOREIGN DATA WRAPPER nothing;
CREATE SERVER nowhere FOREIGN DATA WRAPPER nothing;
SELECT test.fails($$CALL watch('seen')$$, '42809', '%public.seen%a view Keep its rows in a table%');
SELECT test.fails($$CALL watch('stored')$$, '42809', '%a materialized view%');
SELECT test.fails($$SELECT _topo_simplify_watch('notes', 'parent', 'id', '{}')$$, '42804', '%not geometry or geography');
CREATE FOREIGN TABLE remote () INHERITS (parent) SERVER nowhere;
SELECT test.fails('SELECT taken()', '42809', '%public.remote%a foreign table%');
SELECT _topo_simplify_drop_notes('notes');

-- Partitions, where one role owns the table, one the notes, and a third writes.
CREATE ROLE edits_owner;
CREATE ROLE edits_watcher;
CREATE ROLE edits_writer;
GRANT CREATE ON SCHEMA public TO edits_owner, edits_watcher, edits_writer;
CREATE PUBLICATION everything FOR ALL TABLES;
CREATE PROCEDURE leaves_as(who name, statement text, expected text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SET ROLE %I; %s; SET ROLE edits_watcher', who, statement);
    PERFORM test.equal(taken(), expected, statement);
    RESET ROLE;
END $$;

SET ROLE edits_owner;
CREATE TABLE parted (id integer, geom geometry) PARTITION BY LIST (id);
CREATE TABLE first (gone text, geom geometry, id integer PRIMARY KEY);
ALTER TABLE first DROP gone;
ALTER TABLE parted ATTACH PARTITION first FOR VALUES IN (1);
GRANT SELECT, TRIGGER ON parted, first TO edits_watcher;
GRANT SELECT, INSERT, UPDATE, DELETE, TRUNCATE ON parted, first TO edits_writer;
SET ROLE edits_watcher;
CALL watch('parted');
CALL leaves_as('edits_writer', 'INSERT INTO parted VALUES (1, at(1))', '1 0,1 0');
CALL leaves_as('edits_writer', 'UPDATE first SET geom = at(2)', '1 0,1 0; 2 0,2 0');
VACUUM FULL first;
SELECT test.equal(taken(), '', 'a partition that is rewritten');
ALTER TABLE first DISABLE TRIGGER USER;
SELECT test.fails('SELECT taken()', '55000', 'edits of public.first are not all noted%');
CALL leaves_as('edits_owner', 'ALTER TABLE first ENABLE TRIGGER USER', 'all');
CALL leaves_as('edits_owner', 'CREATE TABLE second PARTITION OF parted (PRIMARY KEY (id)) FOR VALUES IN (2, 3)', 'all');
CALL leaves_as('edits_writer', 'UPDATE parted SET id = 2, geom = at(3)', '2 0,2 0; 3 0,3 0');
CALL leaves_as('edits_writer', 'TRUNCATE first', 'all');
CALL leaves_as('edits_owner', 'TRUNCATE second', 'all');
CALL leaves_as('edits_owner', 'ALTER TABLE second RENAME TO later', '');
CALL leaves_as('edits_owner', 'ALTER TABLE parted DETACH PARTITION later; INSERT INTO later VALUES (2, at(4));
    ALTER TABLE parted ATTACH PARTITION later FOR VALUES IN (2, 3)', 'all');
CALL leaves_as('edits_owner', 'ALTER TABLE parted DETACH PARTITION first', 'all');
CALL leaves_as('edits_writer', 'INSERT INTO first VALUES (at(1), 1); TRUNCATE first', '');

BEGIN;
SELECT _topo_simplify_check_notes('notes');
SELECT test.equal(count(*), 0, 'a check that finds nothing takes no lock above a reader''s')
FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'relation' AND mode <> 'AccessShareLock';
COMMIT;

-- The writer's search path plays no part.
CREATE SCHEMA decoy;
GRANT USAGE ON SCHEMA decoy TO PUBLIC;
CREATE TABLE decoy.notes (place geometry);
CREATE FUNCTION decoy.ST_BoundingDiagonal(geometry, boolean) RETURNS geometry RETURN at(99);
CREATE FUNCTION decoy._topo_simplify_differs(geometry, geometry) RETURNS boolean RETURN false;
CALL leaves_as('edits_writer', 'SET search_path = decoy; UPDATE public.parted SET geom = public.at(5); RESET search_path',
    '4 0,4 0; 5 0,5 0');

-- The trigger writes for nobody who lacks a right on the notes.
SET ROLE edits_writer;
CREATE TABLE own (id integer, geom geometry);
SELECT test.fails($$SELECT _topo_simplify_watch('notes', 'own', 'geom', '{}')$$, '42501', '%notes');
SELECT format($$CREATE TRIGGER unwarranted AFTER INSERT ON own FOR EACH ROW
    WHEN ('notes'::regclass IS NOT NULL AND NEW.geom IS NOT NULL) EXECUTE FUNCTION _topo_simplify_note(%L)$$, watch)
FROM _topo_simplify_watches('notes') \gexec
CALL leaves_as('edits_writer', 'INSERT INTO own VALUES (1, at(1))', '');
CREATE TRIGGER unlinked AFTER INSERT ON own FOR EACH ROW EXECUTE FUNCTION _topo_simplify_note();
SELECT test.fails('INSERT INTO own VALUES (1)', '22023', '%only for the triggers of the option live');
DROP TABLE own;
SET ROLE edits_owner;
SELECT format($$CREATE TRIGGER mistyped AFTER INSERT ON parted FOR EACH ROW
    WHEN ('notes'::regclass IS NOT NULL AND NEW.id > 0) EXECUTE FUNCTION _topo_simplify_note(%L)$$, watch)
FROM _topo_simplify_watches('notes') \gexec
SELECT test.fails('INSERT INTO parted VALUES (3)', '22023', '%only for the triggers of the option live');
DROP TRIGGER mistyped ON parted;

CALL leaves_as('edits_owner', 'DROP TABLE later', 'all');
SET ROLE edits_watcher;
SELECT _topo_simplify_drop_notes('notes');
RESET ROLE;
SELECT test.equal(count(*), 0, 'no trigger is left') FROM pg_trigger WHERE tgfoid = '_topo_simplify_note'::regproc;

DROP OWNED BY edits_owner, edits_watcher, edits_writer;
DROP ROLE edits_owner, edits_watcher, edits_writer;
