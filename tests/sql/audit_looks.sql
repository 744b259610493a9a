-- ST_SimplifyAudit with smooth and side: each promise, kept and broken.

SET client_min_messages = warning;

-- The kinds of fault in a layer, or "ok".
CREATE FUNCTION verdict(originals geometry[], results geometry[], tolerance float8, options jsonb, context geometry = NULL)
RETURNS text RETURN (
    SELECT coalesce(string_agg(key, ' ' ORDER BY key), 'ok')
    FROM jsonb_each((SELECT ST_SimplifyAudit(original, result, tolerance, context, options) -> 'counts'
                     FROM unnest(originals, results) AS layer (original, result)))
    WHERE value <> '0');
CREATE FUNCTION made(layer geometry[], tolerance float8, options jsonb) RETURNS geometry[]
RETURN (SELECT ST_SimplifySubdivision(geom, tolerance, NULL, 'dp', options) FROM unnest(layer) geom);

-- smooth

SELECT test.equal(verdict(square, made(square, 0, '{"smooth": 5}'), tolerance, options::jsonb, context::geometry), expected, what)
FROM (VALUES (ARRAY[ST_MakeEnvelope(0, 0, 100, 100)])) v (square), (VALUES
    ('round corners', 0, '{"smooth": 5}', NULL, 'ok'),
    ('too round', 0, '{"smooth": 4.99}', NULL, 'beyond_tolerance'),
    ('the tolerance adds to the bound', 2, '{"smooth": 3}', NULL, 'ok'),
    ('unasked', 5, '{}', NULL, 'vertices_changed'),
    ('a town is cut off', 0, '{"smooth": 5}', 'POINT(1 1)', 'relation_changed side_changed'),
    ('so is a bend of a river that crosses', 0, '{"smooth": 5}', 'LINESTRING(50 -9,50 9,9 9,1 1,9 10)', 'contact_changed side_changed'),
    ('a town comes near', 0, '{"smooth": 5, "clearance": 3}', 'POINT(4 4)', 'clearance_lost'),
    ('the boundary was to stay', 0, '{"smooth": 5, "simplify_boundary": false}', NULL, 'boundary_changed'),
    ('with a grid', 0, '{"smooth": 5, "grid": 0.1}', NULL, 'off_grid')
) AS cases (what, tolerance, options, context, expected);

SELECT test.equal(verdict('{"LINESTRING(0 0,10 0,10 10)"}', ARRAY[result::geometry], 0, '{"smooth": 1}'), expected, what)
FROM (VALUES
    ('a cut corner', 'LINESTRING(0 0,9 0,10 1,10 10)', 'ok'),
    ('a spike', 'LINESTRING(0 0,5 0,5.1 -2,5.2 0,10 0,10 10)', 'beyond_tolerance'),
    ('a moved end', 'LINESTRING(0.1 0,9 0,10 1,10 10)', 'vertices_changed'),
    ('a loop', 'LINESTRING(0 0,10.5 0,10 -0.5,10 10)', 'made_non_simple')
) AS cases (what, result, expected);

SELECT test.equal(verdict(layer, made(layer, 0, '{"smooth": 1}'), 0, '{"smooth": 1}'), 'ok', 'neighbours, smoothed together'),
    test.equal(verdict(layer, made(layer[:1], 0, '{"smooth": 1}') || made(layer[2:], 0, '{"smooth": 1}'), 0, '{"smooth": 1}'),
               'contact_changed', 'and row by row')
FROM (VALUES (ARRAY[ST_MakeEnvelope(0, 0, 9, 9), ST_MakeEnvelope(9, 0, 20, 9)])) v (layer);

SELECT test.equal(verdict(layer, made(layer, 0, '{"smooth": 1, "min_area": 5}'), 0, jsonb_build_object('smooth', 1, 'min_area', area)),
    expected, 'an island goes at ' || area)
FROM (VALUES (ARRAY[ST_Collect(ST_MakeEnvelope(0, 0, 2, 2), ST_MakeEnvelope(3, 0, 20, 9))])) v (layer),
    (VALUES (5, 'ok'), (3, 'ring_dropped')) AS cases (area, expected);

SELECT test.equal(verdict(layer, made(layer, 0, used::jsonb), 0, claimed::jsonb), expected, format('%s as %s', used, claimed))
FROM (VALUES (ARRAY['POLYGON((0 0,0 -50,100 -50,100 0,50 30,0 0))', 'POLYGON((0 0,50 30.2,100 0,100 80,0 80,0 0))']::geometry[])) v (layer),
    (VALUES ('{"smooth": 3, "snap": 0.5}', '{"smooth": 3, "snap": 0.5}', 'ok'),
            ('{"smooth": 3, "snap": 0.5, "grid": 0.1}', '{"smooth": 3, "snap": 0.5, "grid": 0.1}', 'ok'),
            ('{"smooth": 3, "snap": 0.5, "grid": 0.1}', '{"smooth": 1, "snap": 0.5, "grid": 0.1}', 'beyond_tolerance'),
            ('{"smooth": 0.1}', '{"smooth": 0.1, "snap": 0.5}', 'sliver_left')) AS cases (used, claimed, expected);

SELECT test.equal(verdict(layer, made(layer, 99, options), 99, options), 'ok', 'a curve lies where its neighbour was')
FROM (VALUES (ARRAY['LINESTRING(15 2,13 3,11 4,9 2,8 0)', 'LINESTRING(15 2,12 3,11 1,9 0,8 0)']::geometry[],
              '{"snap": 0, "smooth": 5.5}'::jsonb)) v (layer, options);

-- side

SELECT test.equal(verdict('{"POLYGON((0 0,10 1,20 0,20 20,10 21,0 20,0 0))"}', ARRAY[result::geometry], 2, jsonb_build_object('side', side)),
    CASE WHEN side = keeps_to THEN 'ok' ELSE 'wrong_side' END, format('%s, as %s', what, side))
FROM unnest('{outer,inner}'::text[]) AS side, (VALUES
    ('the dent is filled', 'POLYGON((0 0,20 0,20 20,10 21,0 20,0 0))', 'outer'),
    ('the bump is cut', 'POLYGON((0 0,10 1,20 0,20 20,0 20,0 0))', 'inner'),
    ('both', 'POLYGON((0 0,20 0,20 20,0 20,0 0))', NULL)) AS cases (what, result, keeps_to);

SELECT test.equal(verdict(ARRAY[original::geometry], '{"MULTIPOLYGON(((0 0,20 0,0 20,0 0)))"}', 0, jsonb_build_object('side', side, 'min_area', 9)),
    CASE WHEN side = keeps_to THEN 'ok' ELSE 'wrong_side' END, format('%s goes, as %s', what, side))
FROM unnest('{outer,inner}'::text[]) AS side, (VALUES
    ('a hole', 'MULTIPOLYGON(((0 0,20 0,0 20,0 0),(1 1,1 2,2 1,1 1)))', 'outer'),
    ('an island with a pond', 'MULTIPOLYGON(((0 0,20 0,0 20,0 0)),((30 0,34 0,30 4,30 0),(31 1,31 2,32 1,31 1)))', 'inner')
) AS cases (what, original, keeps_to);

SELECT test.fails($$SELECT verdict('{"POINT(0 0)"}', '{"POINT(0 0)"}', 0, '{"side": "outer", "snap": 1}')$$, '22023', '%cannot go together%');
