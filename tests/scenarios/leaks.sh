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

-- What the C library has handed out is hidden, so this is all of the process's private memory.
CREATE FUNCTION resident_kb(pid integer) RETURNS integer
RETURN substring(pg_read_file(format('/proc/%s/status', pid)) FROM 'RssAnon:\s*(\d+)')::integer;

CREATE FUNCTION context_kb() RETURNS bigint
RETURN (SELECT used / 1024 FROM dblink('other', 'SELECT sum(used_bytes) FROM pg_backend_memory_contexts') AS other (used bigint));

CREATE FUNCTION check_flat(ending endings, pid integer) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    warm_up integer := run(ending, 50);
    resident integer := resident_kb(pid);
    in_contexts bigint := context_kb();
    what text := format('%s calls that %s', ending.count, ending.ending);
BEGIN
    PERFORM test.equal(run(ending, ending.count),
        CASE WHEN ending.ending IN ('fail', 'are cancelled') THEN ending.count ELSE 0 END, 'failures among ' || what);
    PERFORM test.ok(context_kb() - in_contexts < 16, 'memory contexts grew over ' || what);
    -- Freed memory may stay with the process, up to the peak of one call.
    PERFORM test.at_most(resident_kb(pid) - resident, CASE ending.timeout WHEN 0 THEN 512 ELSE 32768 END,
        'kB gained over ' || what);
END $$;

SELECT test.connect() AS pid \gset
SELECT check_flat(endings, :pid) FROM endings;

-- The limit counts every byte that Rust still holds, so the least one leaves no room for a leak.
SELECT dblink_exec('other', 'SET topo_simplify.max_memory = 64');
SELECT * FROM dblink('other', $$SELECT ST_SimplifyClassic('LINESTRING(0 0,1 1,2 0)', 2)$$) AS other (geom text);
SQL
