# Calls leave no memory behind, whether they succeed, fail, are cancelled or stop early.

. tests/support.sh
if [ "$(uname -s)" != Linux ]; then
    echo 'INFO:  not run: it needs Linux'
    exit
fi

sql -v calls="$(sized 1000 10000)" -v timeouts="$(sized 100 10000)" -o /dev/null <<'SQL'
CREATE EXTENSION dblink;
CREATE TABLE layer AS SELECT * FROM test.waves(3, 60);
CREATE TABLE large AS SELECT * FROM test.waves(1, 50000);
CREATE TABLE endings (ending text, source text, timeout integer, count integer);
INSERT INTO endings VALUES
    ('succeed', 'layer', 0, :calls),
    ('stop early', 'layer LIMIT 1', 0, :calls),
    ('fail', $$(SELECT id, CASE id WHEN 3 THEN ST_Point('NaN', 0) ELSE geom END AS geom, tolerance, context
                FROM layer) AS broken$$, 0, :calls),
    ('are cancelled', 'large, generate_series(1, 50)', 4, :timeouts);

-- Runs the calls in turn in the other session, and returns how many of them failed.
CREATE FUNCTION run(ending endings, count integer) RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
    items text[] := ARRAY(SELECT item FROM test.calls);
    failures integer := 0;
BEGIN
    FOR turn IN 1 .. count LOOP
        BEGIN
            PERFORM FROM dblink('other', format('SET LOCAL statement_timeout = %s; SELECT %s FROM %s',
                ending.timeout, items[1 + turn % cardinality(items)], ending.source)) AS other (answer text);
        EXCEPTION WHEN query_canceled OR invalid_parameter_value THEN
            failures := failures + 1;
        END;
    END LOOP;
    RETURN failures;
END $$;

-- max_memory counts every byte that Rust holds. So the longest argument that fits under
-- a fixed limit gets shorter with any leak there, however small.
CREATE FUNCTION headroom() RETURNS integer LANGUAGE plpgsql SET topo_simplify.max_memory = '64kB' AS $$
DECLARE
    fits integer := 0;
BEGIN
    FOR digit IN REVERSE 15 .. 0 LOOP
        BEGIN
            PERFORM ST_SimplifyClassic('POINT(0 0)', 1, rpad('dp', 2 + fits + (1 << digit)));
            fits := fits + (1 << digit);
        EXCEPTION WHEN program_limit_exceeded THEN
            NULL;
        END;
    END LOOP;
    RETURN fits;
END $$;

CREATE FUNCTION ask(query text) RETURNS bigint RETURN (SELECT * FROM dblink('other', query) AS other (answer bigint));

CREATE FUNCTION resident_kb(pid integer) RETURNS integer
RETURN substring(pg_read_file(format('/proc/%s/status', pid)) FROM 'RssAnon:\s*(\d+)')::integer;

CREATE FUNCTION check_flat(ending endings, pid integer) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    warm_up integer := run(ending, 50);
    room bigint := ask('SELECT headroom()');
    contexts text := 'SELECT sum(used_bytes) FROM pg_backend_memory_contexts';
    in_contexts bigint := ask(contexts);
    resident integer := resident_kb(pid);
    what text := format('%s calls that %s', ending.count, ending.ending);
BEGIN
    PERFORM test.equal(run(ending, ending.count),
        CASE WHEN ending.ending IN ('fail', 'are cancelled') THEN ending.count ELSE 0 END, 'failures among ' || what);
    PERFORM test.ok(room BETWEEN 1 AND 65534, 'the limit decides the headroom');
    PERFORM test.equal(ask('SELECT headroom()'), room, 'headroom after ' || what);
    PERFORM test.ok(ask(contexts) - in_contexts < 16384, 'memory contexts stay as they are over ' || what);
    -- Freed memory may stay with the process, up to the peak of one call.
    PERFORM test.at_most(resident_kb(pid) - resident, CASE ending.timeout WHEN 0 THEN 512 ELSE 32768 END,
        'kB gained over ' || what);
END $$;

SELECT test.connect() AS pid \gset
SELECT check_flat(endings, :pid) FROM endings;
SQL

# The first aggregate's final function asks for a cancel, and ours then starts with a notice.
sql -c 'CREATE AGGREGATE cancel(integer) (SFUNC = int4larger, STYPE = integer, FINALFUNC = pg_cancel_backend)'
warm='SELECT ST_SimplifySubdivision(ST_Point(0, 0, 4326), 100) IS NULL'
call='SELECT cancel(pg_backend_pid()), ST_SimplifySubdivision(ST_Point(0, 0, 4326), 100)'
said=$(psql -XAtq -c "$warm" -c 'SELECT headroom()' -c "$call" -c "$call" -c 'SELECT headroom()' 2>&1)
expect "$(grep -Eo '^(NOTICE|ERROR:  canceling)' <<<"$said" | cut -c1 | tr -d '\n')" NNENE 'cancels right after a notice'
expect "$(grep -Ex '[0-9]+' <<<"$said" | uniq -c | awk '{ print $1 }')" 2 'headroom after cancels inside a notice'
