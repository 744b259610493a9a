-- A partition is a layer, whatever its order and frame. An aggregate's layer is its frame.

CREATE TABLE layer AS SELECT * FROM test.waves(12, 400);

CREATE FUNCTION windowed(item text, definition text) RETURNS text
RETURN replace(item, 'OVER ()', format('OVER (%s)', definition));

SELECT test.equal(test.answers(windowed(item, 'PARTITION BY ' || key), 'layer'), test.answers_apart(item, sources),
    call || ' partitioned by ' || key)
FROM test.calls, (
    SELECT key, array_agg(DISTINCT format('layer WHERE %s = %s', key, value)) AS sources
    FROM layer, LATERAL (VALUES ('part', part), ('id', id)) AS keys (key, value) GROUP BY key) AS partitions
WHERE kind = 'window';

-- The rows spill to disk, and other functions of the same window move through them too.
SET work_mem = '64kB';
SELECT test.equal(
    test.answers(windowed(item || ', sum(id) OVER (), lag(geom, 2) OVER ()', frame), 'layer'), expected,
    call || ' with ' || frame)
FROM test.calls, test.answers(item, 'layer') AS expected, unnest(ARRAY[
    'ORDER BY id DESC',
    'ORDER BY id ROWS CURRENT ROW',
    'ORDER BY part ROWS BETWEEN 2 FOLLOWING AND 3 FOLLOWING',
    'ORDER BY id RANGE BETWEEN 3 PRECEDING AND 1 PRECEDING',
    'ORDER BY part GROUPS BETWEEN 1 PRECEDING AND CURRENT ROW EXCLUDE GROUP']) AS frame
WHERE kind = 'window';
RESET work_mem;

-- Calls in one window keep their states apart, also two of the same function.
SELECT test.equal(
    test.answers(format('concat(id, (ARRAY[concat(%s), concat(%s)])[2]) AS answer',
                        replace(other.call, '(geom', '(ST_FlipCoordinates(geom)'), calls.call), 'layer'),
    expected, calls.call || ' after ' || other.call)
FROM test.calls, test.answers(item, 'layer') AS expected, test.calls AS other
WHERE calls.kind = 'window' AND other.kind = 'window';

-- A final function must leave the state fit for more rows, and a moving frame starts it anew.
TRUNCATE layer;
INSERT INTO layer SELECT * FROM test.waves(8, 60);
SELECT test.equal(
    test.answers(format('concat(min(id) OVER w, %s OVER w) AS answer', call),
                 format('layer WINDOW w AS (ORDER BY id ROWS BETWEEN %s AND %s)', since, until)),
    test.answers_apart(item, ARRAY(
        SELECT format('layer WHERE id BETWEEN %s AND %s', id - before, id + after) FROM layer)),
    format('%s from %s to %s', call, since, until))
FROM test.calls, (VALUES
    ('UNBOUNDED PRECEDING', 'CURRENT ROW', 99, 0),
    ('UNBOUNDED PRECEDING', 'UNBOUNDED FOLLOWING', 99, 99),
    ('1 PRECEDING', '2 FOLLOWING', 1, 2)) AS frames (since, until, before, after)
WHERE kind = 'aggregate';
