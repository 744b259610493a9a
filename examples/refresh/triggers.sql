-- Keeps counties.geom_simple refreshable: clears the rows near each edit of a county or a town.
-- Writers take turns until they commit. See "Refresh after an edit" in docs/migrations.md.

CREATE FUNCTION take_turns() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    -- An older snapshot would not show what the last writer did.
    IF current_setting('transaction_isolation') <> 'read committed' THEN
        RAISE 'edit the geometries of % under READ COMMITTED', TG_TABLE_NAME;
    END IF;
    PERFORM pg_advisory_xact_lock('counties'::regclass::bigint);
    RETURN NULL;
END $$;

CREATE FUNCTION clear_near_county() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE counties SET geom_simple = NULL WHERE geom && OLD.geom OR geom && NEW.geom OR id = NEW.id;
    RETURN NULL;
END $$;

CREATE FUNCTION clear_near_town() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE counties SET geom_simple = NULL WHERE geom && OLD.geom OR geom && NEW.geom;
    RETURN NULL;
END $$;

CREATE TRIGGER take_turns BEFORE INSERT OR DELETE OR UPDATE OF geom ON counties
FOR EACH STATEMENT EXECUTE FUNCTION take_turns();
CREATE TRIGGER clear_near AFTER INSERT OR DELETE OR UPDATE OF geom ON counties
FOR EACH ROW EXECUTE FUNCTION clear_near_county();

CREATE TRIGGER take_turns BEFORE INSERT OR DELETE OR UPDATE OF geom ON towns
FOR EACH STATEMENT EXECUTE FUNCTION take_turns();
CREATE TRIGGER clear_near AFTER INSERT OR DELETE OR UPDATE OF geom ON towns
FOR EACH ROW EXECUTE FUNCTION clear_near_town();

-- Lets the procedure find the cleared rows without reading the table.
CREATE INDEX counties_cleared ON counties (id) WHERE geom_simple IS NULL;
