-- What sets the methods apart, against independent answers.

SELECT setseed(0.3);

CREATE TABLE lines AS SELECT n, test.wiggle(200, 1.1) AS line FROM generate_series(1, 100) n;

-- A monotone line cannot get in its own way.
SELECT test.same(ST_SimplifyConsistent(line, tolerance), ST_Simplify(line, tolerance), 'dp is ST_Simplify')
FROM lines, unnest('{0,0.1,1,5,1000}'::float8[]) AS tolerance;

SELECT test.same(ST_SimplifyClassic(line, tolerance), ST_Simplify(line, tolerance), 'classic dp is ST_Simplify')
FROM (SELECT test.wiggle(200, 0.1) AS line FROM generate_series(1, 100)) AS tangles,
    unnest('{0,0.1,1,5,1000}'::float8[]) AS tolerance;

-- The fewest vertices, by trying every shortcut of a line.
CREATE FUNCTION fewest(line geometry, tolerance float8, context geometry) RETURNS integer LANGUAGE sql SET jit = off AS $$
    WITH RECURSIVE allowed AS MATERIALIZED (
        SELECT i, j FROM test.vertices(line) AS v,
            generate_series(1, cardinality(v)) i, generate_series(i + 1, cardinality(v)) j
        WHERE CASE WHEN j = i + 1 THEN true ELSE
            ST_HausdorffDistance(ST_MakeLine(v[i:j]), ST_MakeLine(v[i], v[j])) <= tolerance AND NOT EXISTS (
                SELECT FROM ST_Dump(context)
                WHERE ST_Intersects(ST_MakePolygon(ST_MakeLine(array_append(v[i:j], v[i]))), geom)) END
    ), reached (vertex, count) AS (
        SELECT 1, 1 UNION SELECT j, count + 1 FROM reached JOIN allowed ON i = vertex
    )
    SELECT min(count) FROM reached WHERE vertex = ST_NPoints(line)
$$;

CREATE TABLE chains AS
SELECT line, 0.2 + 2 * random() AS tolerance, ST_GeneratePoints(ST_Envelope(line), 6, n) AS context
FROM (SELECT n, test.wiggle(14, 1.1) AS line FROM generate_series(1, 150) n) AS monotone;

SELECT test.equal(ST_NPoints(ST_SimplifyConsistent(line, tolerance, context, 'minimal')),
    fewest(line, tolerance, context), format('minimal is optimal on %s', ST_AsText(line)))
FROM chains;
SELECT test.ok(bool_or(ST_NPoints(ST_SimplifyConsistent(line, tolerance, context, 'minimal'))
    > ST_NPoints(ST_SimplifyConsistent(line, tolerance, NULL, 'minimal'))), 'the context mattered')
FROM chains;

SELECT test.equal(ST_NPoints(ST_SimplifyClassic(line, 0.8, 'minimal')), fewest(line, 0.8, NULL),
    format('classic minimal is optimal on %s', ST_AsText(line)))
FROM (SELECT test.wiggle(14, 0.2) AS line FROM generate_series(1, 150)) AS tangles;

CALL test.make_scenes(count => 40, seed => 0.3);
SELECT test.ok(sum(ST_NPoints(minimal)) <= sum(ST_NPoints(dp)), format('minimal keeps no more than dp in %s', scene))
FROM (SELECT scene, tolerance, ST_SimplifySubdivisionWin(geom, tolerance, context, 'minimal') OVER layer AS minimal,
          ST_SimplifySubdivisionWin(geom, tolerance, context, 'dp') OVER layer AS dp
      FROM test.input, unnest('{1,3,Infinity}'::float8[]) AS tolerance
      WINDOW layer AS (PARTITION BY scene, tolerance)) AS compared
GROUP BY scene, tolerance;

-- One inner vertex has to stay. dp keeps the farthest, which tops a narrow spike;
-- visvalingam drops that one first, as its triangle is the smallest.
SELECT test.same(ST_SimplifyConsistent('LINESTRING(0 0,100 30,105 34,110 32,400 0)', 31, method => method), expected, method)
FROM (VALUES ('dp', 'LINESTRING(0 0,105 34,400 0)'::geometry), ('visvalingam', 'LINESTRING(0 0,110 32,400 0)'))
    AS cases (method, expected);
