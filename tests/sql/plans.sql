-- Every function gives the same answers, whichever plan runs it.

CREATE TABLE layer AS SELECT * FROM test.waves(12, 60);
ANALYZE layer;
CREATE TABLE expected AS
SELECT *, test.answers(item, 'layer') AS whole,
    test.answers_apart(item, ARRAY(SELECT DISTINCT 'layer WHERE part = ' || part FROM layer)) AS by_part
FROM test.calls;
SELECT test.ok(whole <> by_part, call || ' depends on the rows in its layer') FROM expected WHERE kind <> 'scalar';

CREATE FUNCTION plan_has(query text, node jsonpath) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) ' || test.summary(query) INTO plan;
    RETURN plan @? node;
END $$;

-- Rescans, also after a LIMIT has cut the last scan short.
SELECT test.equal(test.answers('answer', format(
    'generate_series(0, 2) AS wanted, LATERAL (SELECT %s FROM layer WHERE part = wanted OFFSET 0) AS rescanned',
    item)), by_part, call || ' in a lateral join')
FROM expected;
SELECT test.equal(
    test.answers('answer', format(
        'generate_series(0, 2) AS wanted, LATERAL (SELECT %s FROM layer WHERE part = wanted LIMIT 2) AS rescanned',
        item)),
    test.answers_apart(item, ARRAY(SELECT DISTINCT format('layer WHERE part = %s LIMIT 2', part) FROM layer)),
    call || ' in a lateral join with a limit')
FROM expected;

-- An aggregate's sort keys are not its arguments, however many there are.
SELECT test.equal(
    test.answers(regexp_replace(item, 'context\)', format('context ORDER BY %s)',
        (SELECT string_agg('id + ' || n, ', ') FROM generate_series(1, 12) n))), 'layer'),
    whole, call || ' with sort keys')
FROM expected WHERE kind = 'aggregate' AND call LIKE '%context)';
SELECT test.equal(cardinality(ST_SimplifySubdivision(ST_Point(i, i), 1, NULL, 'dp', '{}' ORDER BY i, i + 1, i + 2, i + 3)),
    3, 'sort keys after all five arguments')
FROM generate_series(1, 3) i;

-- Hash aggregation keeps many states at once, or spills them.
SET enable_sort = off;
SELECT test.ok(plan_has(query, '$.** ? (@.Strategy == "Hashed")'), call || ' is hashed'),
    test.equal(test.answers(query), by_part, call || ' with hash aggregation')
FROM expected, format('SELECT %s FROM layer GROUP BY part', item) AS query, unnest('{1GB,64kB}'::text[]) AS size
WHERE kind = 'aggregate' AND set_config('work_mem', size, true) IS NOT NULL;
SET work_mem = '1GB';
SELECT test.equal(test.answers(item, 'layer GROUP BY ROLLUP (part)'), ARRAY(SELECT unnest(whole || by_part) ORDER BY 1),
    call || ' with grouping sets')
FROM expected WHERE kind = 'aggregate';
RESET enable_sort;

-- Parallel plans. The leader only gathers, so the answers come from workers.
ALTER TABLE layer SET (parallel_workers = 2);
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
SET topo_simplify.threads = 2;

CREATE FUNCTION in_worker(name text) RETURNS jsonpath
RETURN format('$.** ? (@."Workers Launched" > 0).Plans.**.Output ? (@ like_regex "%s")', name)::jsonpath;

SELECT test.ok(plan_has(query, in_worker(name)), call || ' runs in a parallel scan'),
    test.equal(test.answers(query), whole, call || ' in a parallel scan')
FROM expected, format('SELECT %s FROM layer OFFSET 0', item) AS query WHERE kind = 'scalar';
-- PostgreSQL keeps all window functions in the leader, which gets the rows in any order.
SELECT test.equal(test.answers(item, 'layer'), whole, call || ' above a parallel scan')
FROM expected WHERE kind = 'window';

-- An aggregate with no combine function moves to a worker only with its whole plan.
RESET min_parallel_table_scan_size;
ALTER TABLE layer RESET (parallel_workers);
SELECT set_config(name, 'on', false) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
SELECT test.ok(plan_has(query, in_worker(name)), call || ' runs in a worker'),
    test.equal(test.answers(query), whole, call || ' in a worker')
FROM expected, format('SELECT %s FROM layer', item) AS query WHERE kind = 'aggregate';
SELECT test.fails('SELECT ST_SimplifyConsistent(geom, -tolerance) FROM layer', '22023', 'tolerance%-5%');
