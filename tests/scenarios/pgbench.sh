# Four pgbench clients make mixed calls, some of them cancelled, and all get the same answers.

. tests/support.sh
work=$(mktemp -d "$SANDBOX/pgbench.XXXXXX")

sql <<'SQL'
CREATE EXTENSION dblink;
CREATE TABLE layer AS SELECT * FROM test.waves(12, 1500);
CREATE TABLE expected AS
SELECT row_number() OVER () AS number, query, test.answers(query) AS answers
FROM (SELECT item FROM test.calls
      UNION SELECT replace(item, 'context)', format('context, %L)', method)) FROM test.calls, test.methods
      WHERE name IN ('st_simplifysubdivisionwin', 'st_simplifyconsistent')) AS items,
    format('SELECT %s FROM layer', item) AS query;
CREATE SEQUENCE cancels;
CREATE SEQUENCE answers;

CREATE FUNCTION check_answers(call expected, answers text[]) RETURNS bigint LANGUAGE sql AS $$
    SELECT test.equal(answers, call.answers, call.query);
    SELECT nextval('answers');
$$;

-- pgbench gives up on a client that is cancelled, so each has a second session for that.
CREATE FUNCTION call_and_cancel(call expected, delay float8) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF dblink_get_connections() IS NULL THEN
        PERFORM set_config('test.other', test.connect()::text, false), dblink_exec('other', 'SET topo_simplify.threads = 2');
    END IF;
    PERFORM dblink_send_query('other', test.summary(call.query)), pg_sleep(delay),
        pg_cancel_backend(current_setting('test.other')::integer);
    BEGIN
        PERFORM check_answers(call, answers) FROM dblink_get_result('other') AS other (answers text[]);
        PERFORM test.ok(FOUND, 'a call that was not cancelled has answers');
    EXCEPTION WHEN query_canceled THEN
        PERFORM nextval('cancels');
    END;
    PERFORM FROM dblink_get_result('other') AS other (answers text[]);
END $$;
SQL

cat >"$work/script" <<'SQL'
\set plain random(1, :calls)
\set cancelled random(1, :calls)
\set delay random_exponential(0, 100, 8)
SELECT check_answers(expected, test.answers(query)) FROM expected WHERE number = :plain;
SELECT call_and_cancel(expected, :delay / 1000.0) FROM expected WHERE number = :cancelled;
SQL

# shellcheck disable=SC2046
pgbench --no-vacuum --client 4 --random-seed 1 $(sized '--transactions 15' '--time 60') \
    --define calls="$(sql -c 'SELECT count(*) FROM expected')" --file "$work/script"
IFS='|' read -r answers cancels < <(sql -c "SELECT nextval('answers') - 1, nextval('cancels') - 1")
expect "$((answers > 0 && cancels > 0))" 1 'some calls were answered and some cancelled'
echo "INFO:  $answers identical answers, $cancels cancels"
