# ST_CleanTable's commits under a cancel, a kill and company, and the audit of docs/scale.md on its result.

. tests/support.sh
work=$(mktemp -d "$SANDBOX/clean_table.XXXXXX")

sql >/dev/null <<'SQL'
SELECT setseed(0.27);
-- Cells that nearly match, and blobs that overlap them widely, so that a row depends on its neighbours.
CREATE TABLE counties AS
SELECT row_number() OVER () AS id, ST_Scale(geom, 0.01, 0.01) AS geom
FROM (SELECT test.jitter(geom, 0.02) FROM ST_SquareGrid(1, 'LINESTRING(0 0,19.5 19.5)')
      UNION ALL SELECT ST_Buffer(ST_Point(20 * random(), 20 * random()), 0.8, 2) FROM generate_series(1, 30)) shapes (geom);
CREATE INDEX ON counties USING gist (geom);

-- From a session's third batch on, an update waits while the gate is shut.
CREATE TABLE updates (pid integer DEFAULT pg_backend_pid());
CREATE TABLE gate AS SELECT false AS is_shut;
CREATE FUNCTION log_update() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO updates DEFAULT VALUES;
    WHILE (SELECT is_shut FROM gate) AND (SELECT count(*) FROM updates WHERE pid = pg_backend_pid()) > 100 LOOP
        PERFORM pg_sleep(0.02);
    END LOOP;
    RETURN NEW;
END $$;
CREATE TRIGGER log_update BEFORE UPDATE ON counties FOR EACH ROW EXECUTE FUNCTION log_update();
SQL

call=$(doc_sql docs/scale.md 'Clean a table of any size' | sed 's/);$/, batch_size => 50, commit_batches => true)/')
audit=$(doc_sql docs/scale.md 'Audit a large table' 3 | sed 's|/ 1000|/ 50|')
sessions="FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'CALL%'"
digest() { sql -c "SELECT md5(string_agg(ST_AsEWKB($1), '' ORDER BY id)) FROM counties"; }
start_over() { sql -c 'ALTER TABLE counties DROP geom_clean; TRUNCATE updates; UPDATE gate SET is_shut = true'; }
open_gate() { sql -c 'UPDATE gate SET is_shut = false'; }

source=$(digest geom)
sql -c "$call" 2>"$work/messages"
expected=$(digest geom_clean)
expect "$(grep -c 'NOTICE:  public.counties: [0-9]* of 430 rows' "$work/messages")" 9 'a notice for each batch'
expect "$(sql -c "$audit")" 't|[]' 'the audit in batches'

for stop in pg_cancel_backend pg_terminate_backend; do
    start_over
    sql -c "$call" 2>/dev/null &
    await "SELECT count(*) = 1 $sessions AND wait_event = 'PgSleep'"
    sql -o /dev/null -c "SELECT $stop(pid) $sessions"
    if wait $!; then expect success failure "$stop"; fi
    expect "$(sql -c 'SELECT count(geom_clean) FROM counties')" 100 "$stop keeps two batches"
    open_gate
    sql -c "$call" 2>/dev/null
    expect "$(digest geom_clean)" "$expected" "carrying on after $stop"
done

start_over
sql -c "$call" 2>/dev/null &
first=$!
await "SELECT count(*) = 1 $sessions AND wait_event = 'PgSleep'"
sql -c "$call" 2>/dev/null &
await "SELECT count(*) = 1 $sessions AND wait_event = 'advisory'"
open_gate
wait $first
wait $!
expect "$(digest geom_clean)" "$expected" 'two connections'
expect "$(digest geom)" "$source" 'the source column'

# The audit finds a fault in any row, at the rim of a batch or not.
for id in $(seq 5 61 400); do
    verdict=$(sql -c BEGIN -c "UPDATE counties SET geom_clean = ST_SnapToGrid(ST_Translate(geom_clean, 0.0003, 0.0003), 0.0001)
                               WHERE id = $id" -c "$audit" -c ROLLBACK)
    [[ $verdict == f*overlap_left* ]] || expect "$verdict" 'an overlap' "row $id, moved"
done
