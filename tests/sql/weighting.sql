-- weighting: under visvalingam, sharp corners go sooner.

-- The textbook, with the distance bound: the lightest vertex that may go goes, until none may.
CREATE FUNCTION by_the_book(line geometry, tolerance float8, weighting float8) RETURNS geometry
LANGUAGE plpgsql AS $$
DECLARE
    points geometry[] := test.vertices(line);
    kept integer[] := ARRAY(SELECT generate_subscripts(points, 1));
    lightest integer;
BEGIN
    LOOP
        SELECT kept[n] INTO lightest
        FROM generate_series(2, cardinality(kept) - 1) AS n,
            LATERAL (SELECT points[kept[n - 1]], points[kept[n]], points[kept[n + 1]]) AS corner (a, b, c)
        WHERE ST_HausdorffDistance(ST_MakeLine(points[kept[n - 1]:kept[n + 1]]), ST_MakeLine(a, c)) <= tolerance
        ORDER BY ST_Area(ST_MakePolygon(ST_MakeLine(ARRAY[a, b, c, a]))) * (1 - weighting * cos(ST_Angle(a, b, c)))
        LIMIT 1;
        EXIT WHEN lightest IS NULL;
        kept := array_remove(kept, lightest);
    END LOOP;
    RETURN ST_MakeLine(ARRAY(SELECT points[n] FROM unnest(kept) AS n));
END $$;

SELECT setseed(0.7);
CREATE TABLE results AS
SELECT line, weighting,
    ST_SimplifyConsistent(line, 1, NULL, 'visvalingam', jsonb_build_object('weighting', weighting)) AS result
FROM (SELECT test.wiggle(25, 1) FROM generate_series(1, 30) OFFSET 0) AS lines (line),
    unnest('{0,0.7,1}'::float8[]) AS weighting;

SELECT test.same(result, by_the_book(line, 1, weighting), 'a weighting of ' || weighting) FROM results;
SELECT test.ok(bool_or(result::text <> ST_SimplifyConsistent(line, 1, NULL, 'visvalingam')::text) = (weighting > 0),
    'only a weighting above 0 changes a result')
FROM results GROUP BY weighting;

CALL test.make_scenes(count => 6, seed => 0.7);
SELECT test.check(4, 'visvalingam', '{"weighting": 1}');
SELECT test.check_locality(4, 'visvalingam', '{"weighting": 0.7}');

SELECT test.fails(format($$SELECT ST_SimplifyConsistent('LINESTRING(0 0,1 1)', 1, NULL, %s)$$, arguments), '22023', pattern)
FROM (VALUES
    ($$'dp', '{"weighting": 0.7}'$$, '"weighting" is not an option of method dp%with the method visvalingam.'),
    ($$'visvalingam', '{"weighting": 1.5}'$$, '%must be a number from 0 to 1%')) AS cases (arguments, pattern);
