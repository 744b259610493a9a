# ST_SimplifyTable's messages, and its commits under a cancel, a kill and company.

. tests/support.sh
work=$(mktemp -d "$SANDBOX/table.XXXXXX")

sql -f examples/demo/sample.sql
sql <<'SQL'
CREATE TABLE expected AS
SELECT id, ST_SimplifySubdivisionWin(geom, 0.02, options => '{"local": true}') OVER () AS geom FROM counties;

-- Each update is logged. From a session's eleventh on, it waits while the gate is shut.
CREATE TABLE updates (id integer, pid integer DEFAULT pg_backend_pid());
CREATE TABLE gate AS SELECT false AS is_shut;
CREATE FUNCTION log_update() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO updates VALUES (NEW.id);
    WHILE (SELECT is_shut FROM gate) AND (SELECT count(*) FROM updates WHERE pid = pg_backend_pid()) > 10 LOOP
        PERFORM pg_sleep(0.02);
    END LOOP;
    RETURN NEW;
END $$;
CREATE TRIGGER log_update BEFORE UPDATE ON counties
FOR EACH ROW WHEN (OLD.name = NEW.name) EXECUTE FUNCTION log_update();
SQL

call="CALL ST_SimplifyTable('counties', 'geom', 'simple', 0.02, batch_size => 4, commit_batches => true)"
sessions="FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'CALL%'"
start_over() { sql -c 'ALTER TABLE counties DROP simple; TRUNCATE updates; UPDATE gate SET is_shut = true'; }
open_gate() { sql -c 'UPDATE gate SET is_shut = false'; }
check() {
    expect "$(sql -c 'SELECT bool_and(ST_AsEWKB(simple) IS NOT DISTINCT FROM ST_AsEWKB(e.geom))
                      FROM counties JOIN expected e USING (id)')" t "$1: the result"
    expect "$(sql -c 'SELECT count(*) FROM updates')" "$rows" "$1: each row is written once"
}
IFS='|' read -r rows before after < <(sql -c '
    SELECT count(*), sum(ST_NPoints(c.geom)), sum(ST_NPoints(e.geom)) FROM counties c JOIN expected e USING (id)')

sql -c "$call" 2>"$work/messages"
check 'no index'
expect "$(grep -c 'NOTICE:  public.counties' "$work/messages")" $(((rows + 3) / 4)) 'a notice for each batch'
expect "$(tail -n 1 "$work/messages")" \
    "NOTICE:  public.counties: $rows of $rows rows, $before vertices to $after" 'the last notice'
sql -c "$(sed -n 's/^WARNING: .* no spatial index.*run: //p' "$work/messages")"
expect "$(sql -c "$call" 2>&1 | grep -v ^HINT)" \
    'NOTICE:  public.counties: column simple is already filled, so nothing was changed' 'a second call, indexed'

# Errors speak of the call that was made.
sql -c "CREATE TABLE curves AS SELECT 'CIRCULARSTRING(0 0,1 1,2 0)'::geometry AS geom"
for arguments in "1" "1, options => '{\"min_area\": 1}'" "1, method => 'magic'"; do
    sql -c "CALL ST_SimplifyTable('curves', 'geom', 'simple', $arguments)" 2>"$work/messages" || true
    expect "$(grep -c '^ERROR' "$work/messages") $(grep -c 'SELECT\|local mode' "$work/messages")" '1 0' "$arguments"
done

for stop in pg_cancel_backend pg_terminate_backend; do
    start_over
    sql -c "$call" 2>/dev/null &
    await "SELECT count(*) = 1 $sessions AND wait_event = 'PgSleep'"
    sql -o /dev/null -c "SELECT $stop(pid) $sessions"
    if wait $!; then expect success failure "$stop"; fi
    expect "$(sql -c 'SELECT count(simple) FROM counties')" 8 "$stop keeps two batches"
    open_gate
    sql -c "$call" 2>/dev/null
    check "$stop"
done

# Three connections race to add the column. One is killed with a batch in hand.
start_over
workers=()
for worker in 0 1 2; do
    PGAPPNAME=worker_$worker PGOPTIONS='-c default_transaction_isolation=serializable' \
        sql -c "$call" 2>"$work/$worker" &
    workers+=($!)
done
await "SELECT count(*) = 3 $sessions AND wait_event = 'PgSleep'"
sql -o /dev/null -c "SELECT pg_terminate_backend(pid) $sessions AND application_name = 'worker_0'"
open_gate
wait "${workers[1]}" && wait "${workers[2]}" || { cat "$work"/[12]; exit 1; }
check 'three connections'
expect "$(sql -c 'SELECT count(DISTINCT pid) FROM updates')" 3 'all three did work'

# A row that someone holds and moves is done last, and is not forgotten.
start_over
open_gate
sql -c 'ALTER TABLE counties ADD simple geometry'
mkfifo "$work/editor"
PGAPPNAME=editor sql <"$work/editor" &
exec 3>"$work/editor"
echo "BEGIN; UPDATE counties SET name = 'held' WHERE id = 1;" >&3
await "SELECT backend_xid IS NOT NULL AND state <> 'active' FROM pg_stat_activity WHERE application_name = 'editor'"
sql -c "$call" 2>/dev/null 3>&- &
await "SELECT count(*) = 1 $sessions AND wait_event_type = 'Lock'"
expect "$(sql -c 'SELECT id FROM counties WHERE simple IS NULL')" 1 'only the held row waits'
echo 'COMMIT;' >&3
exec 3>&-
wait $!
check 'a held row'
