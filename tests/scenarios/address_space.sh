# Under an address-space limit a call gives its usual answer or an error, and never aborts.

. tests/support.sh
if [ "$(uname -s)" != Linux ]; then
    echo 'INFO:  not run: it needs Linux'
    exit
fi

sql -v steps="$(sized 20000 200000)" <<'SQL'
CREATE TABLE layer AS SELECT * FROM test.waves(4, :steps);
CREATE TABLE expected AS
SELECT item, test.answers(item, 'layer') AS answers
FROM (SELECT item FROM test.calls
      UNION SELECT replace(item, 'context)', format('context, %L)', method))
      FROM test.calls, test.methods WHERE name = 'st_simplifysubdivisionwin' AND method <> 'dp') AS items;
CREATE TABLE small AS SELECT * FROM test.waves(2, 20);

CREATE FUNCTION succeeds(item text, expected text[]) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    PERFORM test.equal(test.answers(item, 'layer'), expected, item);
    RETURN true;
EXCEPTION WHEN out_of_memory THEN
    RETURN false;
END $$;

-- From now on, this backend may grow by so many megabytes.
CREATE PROCEDURE leave_room(megabytes bigint) LANGUAGE plpgsql AS $$
DECLARE
    size bigint := 1024 * substring(pg_read_file('/proc/self/status') FROM 'VmSize:\s*(\d+)')::bigint;
BEGIN
    EXECUTE format('COPY (SELECT WHERE false) TO PROGRAM ''prlimit --pid %s --as=%s''',
        pg_backend_pid(), size + (megabytes << 20));
END $$;
SQL

outcomes=$(for room in $(sized '0 4 8 1000' "$(seq 0 7 120) 4000"); do
    sql -v room="$room" <<'SQL' || exit
SET topo_simplify.threads = 2;
SELECT test.answers(item, 'small') FROM expected \g /dev/null
CALL leave_room(:room);
SELECT succeeds(item, answers) FROM expected;
SQL
done)
calls=$(sql -c 'SELECT count(*) FROM expected')
expect "$(head -n "$calls" <<<"$outcomes" | sort -u)" f 'with no room, all calls fail'
expect "$(tail -n "$calls" <<<"$outcomes" | sort -u)" t 'with enough room, all calls succeed'
echo "INFO:  $(grep -c f <<<"$outcomes") of $(wc -l <<<"$outcomes") calls ran out of memory"
