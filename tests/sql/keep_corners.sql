-- keep_corners: under smooth, a corner between two long edges stays sharp.

CREATE FUNCTION gap(geom geometry, corner geometry, tolerance float8, options jsonb) RETURNS numeric
RETURN round(ST_Distance(corner, ST_SimplifyConsistent(geom, tolerance, options => options))::numeric, 2);

SELECT test.equal(array_agg(gap(fence, 'POINT(0 0)', 0, jsonb_build_object('smooth', 2, 'keep_corners', length)) ORDER BY length),
        '{0,0,0,2,2}', 'a right angle between sides of 500'),
    test.ok(bool_and(gap(fence, 'POINT(503 2)', 0, jsonb_build_object('smooth', 2, 'keep_corners', length)) > 0) FILTER (WHERE length > 0),
        'the bends beyond it are rounded')
FROM CAST('LINESTRING(0 500,0 0,500 0,503 2,506 -1,509 3,512 0)' AS geometry) fence, unnest('{0,100,500,500.1,NULL}'::float8[]) length;

SELECT test.equal(gap(ST_Segmentize('LINESTRING(0 500,0 0,500 0)'::geometry, 1), 'POINT(0 0)', 0.1, '{"smooth": 2, "keep_corners": 100}'), 0,
    'the edges are those that simplifying leaves');
SELECT test.same(ST_SimplifyConsistent(ST_MakeEnvelope(0, 0, 9, 9), 0, options => '{"smooth": 2, "keep_corners": 9}'),
    ST_MakeEnvelope(0, 0, 9, 9), 'all corners of a ring, its start too');
SELECT test.equal(array_agg(ST_NPoints(ST_SimplifyConsistent('LINESTRING(0 60.1,0 60,0.01 60)', 0,
        options => jsonb_build_object('smooth', 20, 'lonlat', true, 'keep_corners', metres))) ORDER BY metres), '{3,7}', 'an edge of 558 m')
FROM unnest('{550,570}'::float8[]) metres;

-- On random scenes, a vertex stays if it lies between two long edges or smooth alone leaves it, and no other does.
CALL test.make_scenes(8, 0.14);
CREATE TABLE results AS
SELECT id, scene, is_local, geom, context,
    ST_SimplifySubdivisionWin(geom, 1, context, options => options) OVER layer AS plain,
    ST_SimplifySubdivisionWin(geom, 1, context, options => options || '{"smooth": 1}') OVER layer AS round,
    ST_SimplifySubdivisionWin(geom, 1, context, options => options || '{"smooth": 1, "keep_corners": 3}') OVER layer AS kept
FROM test.input, unnest('{f,t}'::boolean[]) is_local, jsonb_build_object('local', is_local) options
WINDOW layer AS (PARTITION BY scene, is_local);

SELECT test.equal(count(*) FILTER (WHERE stays <> (is_long OR is_fixed)), 0, 'corners that are wrong'),
    test.ok(count(*) FILTER (WHERE is_long AND NOT is_fixed) > 100 AND count(*) FILTER (WHERE NOT stays) > 100, 'there are both kinds')
FROM (SELECT ST_Intersects(ST_Points(kept), points[n]) AS stays, ST_Intersects(ST_Points(round), points[n]) AS is_fixed,
          least(points[n - 1] <-> points[n], points[n] <-> points[n + 1]) >= 3 AS is_long
      FROM results, test.paths(plain), test.vertices(path) AS open,
          LATERAL (SELECT CASE WHEN is_ring THEN open || open[2:2] ELSE open END AS points) AS around,
          generate_series(2, cardinality(points) - 1) AS n) AS corners;

SELECT test.equal(count(*) FILTER (WHERE kept = ST_SimplifyWithNeighbors(geom, 1,
        (SELECT ST_Collect(near.geom) FROM test.layer near WHERE near.scene = row.scene AND near.geom && row.geom AND near.id <> row.id),
        (SELECT ST_Collect(near.geom) FROM test.context near WHERE near.scene = row.scene AND near.geom && row.geom),
        options => '{"smooth": 1, "keep_corners": 3}')), count(*), 'rows that get alone what they get in the layer')
FROM results AS row WHERE is_local;

SELECT test.equal(count(*) FILTER (WHERE of_kept @> '{"ok": true, "counts": {"corner_rounded": 0}}'), 80, 'scenes that the audit passes'),
    test.ok(count(*) FILTER (WHERE (of_round -> 'counts' -> 'corner_rounded')::integer > 0) > 10, 'it fails smooth alone')
FROM (SELECT ST_SimplifyAudit(geom, kept, 1, context, '{"smooth": 1, "keep_corners": 3}'),
          ST_SimplifyAudit(geom, round, 1, context, '{"smooth": 1, "keep_corners": 3}')
      FROM results GROUP BY scene, is_local) AS reports (of_kept, of_round);

SELECT test.fails($$SELECT ST_SimplifyConsistent('POINT(0 0)', 1, options => '{"keep_corners": 1}')$$, '22023', '%needs the option "smooth"%');
