-- ST_SimplifyAudit on results whose vertices moved: each promise of cleaning and rounding, kept and broken.

SET client_min_messages = warning;

CREATE FUNCTION report(originals geometry[], results geometry[], tolerance float8, options jsonb, context geometry = NULL)
RETURNS jsonb RETURN (SELECT ST_SimplifyAudit(original, result, tolerance, context, options)
                      FROM unnest(originals, results) AS layer (original, result));
-- The kinds of fault in a report, or "ok".
CREATE FUNCTION verdict(report jsonb) RETURNS text
RETURN (SELECT coalesce(string_agg(key, ' ' ORDER BY key), 'ok') FROM jsonb_each(report -> 'counts') WHERE value <> '0');
CREATE PROCEDURE expect(what text, expected text, originals geometry[], results geometry[], tolerance float8,
                        options jsonb, context geometry = NULL) LANGUAGE sql AS $$
    SELECT test.equal(verdict(report), expected, what || ': ' || (report -> 'faults')::text)
    FROM report(originals, results, tolerance, options, context)
$$;
CREATE FUNCTION box(float8, float8, float8, float8) RETURNS geometry RETURN ST_MakeEnvelope($1, $2, $3, $4);
CREATE FUNCTION simplified(layer geometry[], tolerance float8, options jsonb) RETURNS geometry[]
RETURN (SELECT ST_SimplifySubdivision(geom, tolerance, NULL, 'dp', options) FROM unnest(layer) geom);

-- Slivers that grew

CREATE FUNCTION hairline() RETURNS geometry[]
RETURN ARRAY['POLYGON((0 0,0 -5,10 -5,10 0,5 0.9,0 0))', 'POLYGON((0 0,5 0.9001,10 0,10 5,0 5,0 0))']::geometry[];

SELECT test.ok(report @> '{"ok": true, "warnings": [{"kind": "sliver_grew", "row": 2, "other_row": 1,
                           "location": "SRID=0;POINT(5 0.9001)"}]}', report::text)
FROM unnest(ARRAY['{}', '{"grid": 0.0001}']::jsonb[]) options, report(hairline(), simplified(hairline(), 1, options), 1, options);
SELECT test.equal(report(hairline(), hairline(), 1, '{}') -> 'warnings', '[]', 'a sliver that stayed thin');
CALL expect('a sliver that grew in spite of snap', 'sliver_left', hairline(), simplified(hairline(), 1, '{}'), 1, '{"snap": true}');
CALL expect('and with a grid', 'sliver_left', hairline(), simplified(hairline(), 1, '{"grid": 0.0001}'), 1, '{"snap": true, "grid": 0.0001}');
CALL expect('one that snap closed', 'ok', hairline(), simplified(hairline(), 1, '{"snap": true}'), 1, '{"snap": true}');

-- Sound

CALL expect('a bow tie stays', 'made_invalid', '{"POLYGON((0 0,4 4,4 0,0 4,0 0))"}', '{"POLYGON((0 0,4 4,4 0,0 4,0 0))"}', 0, '{"snap": 0}');
CALL expect('a bow tie is repaired', 'ok', '{"POLYGON((0 0,4 4,4 0,0 4,0 0))"}', ARRAY[ST_MakeValid('POLYGON((0 0,4 4,4 0,0 4,0 0))')], 0, '{"snap": 0}');
CALL expect('a T-junction', 'not_noded', ARRAY[box(0, 0, 9, 9), box(9, 0, 20, 4)], ARRAY[box(0, 0, 9, 9), box(9, 0, 20, 4)], 0, '{"snap": 0}');
CALL expect('a crossing', 'not_noded', ARRAY[box(0, 0, 9, 9), 'LINESTRING(5 5,20 5)'], ARRAY[box(0, 0, 9, 9), 'LINESTRING(5 5,20 5)'], 0, '{"grid": 1}');
CALL expect('a type', 'shape_changed', ARRAY[box(0, 0, 9, 9)], ARRAY[ST_Multi(box(0, 0, 9, 9))], 0, '{"grid": 1}');
CALL expect('a NULL', 'shape_changed', ARRAY[box(0, 0, 9, 9)], '{NULL}', 0, '{"grid": 1}');

-- Closed, near and gentle

SELECT test.equal(verdict(report(ARRAY[box(0, 0, 10, 10), box(was, 0, 20, 10)], ARRAY[box(0, 0, ends, 10), box(starts, 0, 20, 10)],
                                 0, '{"snap": 0.2}')), expected, what)
FROM (VALUES
    ('a gap is closed', 10.05, 10, 10, 'ok'),
    ('or closed halfway between', 10.05, 10.025, 10.025, 'ok'),
    ('or left', 10.05, 10, 10.05, 'sliver_left'),
    ('an overlap is closed', 9.95, 10, 10, 'ok'),
    ('or left', 9.95, 10, 9.95, 'not_noded'),
    ('a gap of the distance may stay', 10.2, 10, 10.2, 'ok'),
    ('a border moves too far', 10.05, 10.6, 10.6, 'beyond_tolerance'),
    ('a shared border comes apart', 10, 10, 10.2, 'contact_changed'),
    ('a wide gap is closed', 10.6, 10.3, 10.3, 'vertices_changed')
) AS cases (what, was, ends, starts, expected);

SELECT test.equal(verdict(report(layer, layer, 0, '{"snap": 1}')), 'sliver_left', 'a short, enclosed gap')
FROM (VALUES (ARRAY['POLYGON((0 0,4 0,6 0,9 0,9 -9,0 -9,0 0))', 'POLYGON((0 0,4 0,5 0.2,6 0,9 0,9 9,0 9,0 0))']::geometry[])) v (layer);
CALL expect('an edge strays between vertices that do not', 'beyond_tolerance',
    '{"LINESTRING(0 0,0 9,9 9,9 0)"}', '{"LINESTRING(0 0,0 9,9 9,9 0,0 0)"}', 0, '{"grid": 1}');
CALL expect('a line is cut short', 'beyond_tolerance', '{"LINESTRING(0 0,9 0)"}', '{"LINESTRING(0 0,6 0)"}', 1, '{"grid": 1}');
CALL expect('a tiny row vanishes', 'shape_changed', ARRAY[box(0, 0, 9, 9), box(9.1, 0, 9.2, 0.1)],
    ARRAY[box(0, 0, 9, 9), 'POLYGON EMPTY'], 0, '{"snap": 1}');
CALL expect('a row with no neighbour moves', 'vertices_changed', ARRAY[box(0, 0, 9, 9)], ARRAY[box(0, 0, 9, 9.1)], 0, '{"snap": 1}');
CALL expect('a lake is filled', 'beyond_tolerance', ARRAY[ST_Difference(box(0, 0, 30, 30), box(9, 9, 20, 20)), 'POINT(0 0)'],
    ARRAY[box(0, 0, 30, 30), 'POINT(0 0)'], 1, '{"snap": 0.5}');

-- The context

CALL expect('a row snaps to it', 'ok', ARRAY[box(0, 0.02, 9, 9)], ARRAY[box(0, 0, 9, 9)], 0, '{"snap": 0.1}', 'LINESTRING(-5 0,20 0)');
CALL expect('or does not', 'sliver_left', ARRAY[box(0, 0.02, 9, 9)], ARRAY[box(0, 0.02, 9, 9)], 0, '{"snap": 0.1}', 'LINESTRING(-5 0,20 0)');
SELECT test.equal(verdict(report(ARRAY[original, 'POINT(0 0)'], ARRAY[result, 'POINT(0 0)'], 3, '{"snap": 0.1}', town)), expected, original)
FROM (VALUES ('LINESTRING(0 0,5 2,10 0)', 'LINESTRING(0 0,10 0)'::geometry),
             ('POLYGON((0 0,5 2,10 0,5 -9,0 0))', 'POLYGON((0 0,10 0,5 -9,0 0))')) AS shapes (text, result),
    CAST(text AS geometry) original,
    (VALUES ('POINT(5 1)'::geometry, 'side_changed'), ('POINT(5 3)', 'ok')) AS towns (town, expected);
CALL expect('far outlines come to touch', 'contact_changed', ARRAY['LINESTRING(0 0,5 2,10 0)', 'POINT(0 0)']::geometry[],
    ARRAY['LINESTRING(0 0,10 0)', 'POINT(0 0)']::geometry[], 3, '{"snap": 0.1}', 'POINT(5 0)');

-- coverage and merge_area

SELECT test.equal(verdict(report(ARRAY[box(0, 0, 10, 10), box(6, 0, 20, 10)], results, 0, options::jsonb)), expected, what)
FROM (VALUES
    ('an overlap is settled', ARRAY[box(0, 0, 6, 10), box(6, 0, 20, 10)], '{"coverage": true}', 'ok'),
    ('unasked', ARRAY[box(0, 0, 6, 10), box(6, 0, 20, 10)], '{"snap": 0.1}', 'beyond_tolerance'),
    ('it is left', simplified(ARRAY[box(0, 0, 10, 10), box(6, 0, 20, 10)], 0, '{"snap": 0}'), '{"coverage": true}', 'overlap_left'),
    ('it becomes a gap', ARRAY[box(0, 0, 6, 10), box(10, 0, 20, 10)], '{"coverage": true}', 'beyond_tolerance'),
    ('more is taken', ARRAY['POLYGON EMPTY', box(0, 0, 20, 10)], '{"coverage": true}', 'beyond_tolerance')
) AS cases (what, results, options, expected);

SELECT test.equal(verdict(report(layer, simplified(layer, 9, '{"coverage": true}'), 9, '{"coverage": true}')), 'ok',
    'the loser of an overlap leaves its tip')
FROM (VALUES (ARRAY['POLYGON((0 0,1 0,0 1,0 0))', 'MULTIPOLYGON(((0 0,1 0,3 1,0 0)),((1 15,0 5,10 15,1 15)))']::geometry[])) v (layer);

SELECT test.equal(verdict(report(originals, results, 0, jsonb_build_object('merge_area', area))), expected, what)
FROM (VALUES (ARRAY[box(0, 0, 9, 2), box(9, 0, 11, 2)], ARRAY[box(0, 0, 11, 2), 'POLYGON EMPTY'],
              ARRAY[ST_Difference(box(0, 0, 9, 9), box(4, 4, 6, 6))])) v (speck, merged, lake),
    LATERAL (VALUES
        ('a speck goes to its neighbour', speck, merged, 5, 'ok'),
        ('it stays', speck, speck, 5, 'speck_left'),
        ('it is too large to go', speck, merged, 3.9, 'shape_changed'),
        ('it leaves a hole', speck, ARRAY[speck[1], 'POLYGON EMPTY'], 5, 'beyond_tolerance'),
        ('an island stays', speck[2:], speck[2:], 5, 'ok'),
        ('a lake is filled', lake, ARRAY[box(0, 0, 9, 9)], 5, 'ok'),
        ('it stays', lake, lake, 5, 'speck_left'),
        ('it is too large to go', lake, ARRAY[box(0, 0, 9, 9)], 1, 'beyond_tolerance')
    ) AS cases (what, originals, results, area, expected);

-- grid

SELECT test.equal(verdict(report('{"LINESTRING(0.31 0,9 0.02)"}', ARRAY[result], 0, '{"grid": 0.1}')), expected, result)
FROM (VALUES ('LINESTRING(0.3 0,9 0)'::geometry, 'ok'), ('LINESTRING(0.30000000000000004 0,9 0)', 'off_grid'),
             ('LINESTRING(0.3 0,9 0.02)', 'off_grid'), ('LINESTRING(0.3 0,9 0.2)', 'beyond_tolerance')) AS cases (result, expected);
CALL expect('a small row collapses', 'ok', ARRAY[box(0.1, 0, 0.4, 9)], '{POLYGON EMPTY}', 0, '{"grid": 1}');
CALL expect('a large one does', 'beyond_tolerance', ARRAY[box(0, 0, 9, 9)], '{POLYGON EMPTY}', 0, '{"grid": 1}');
CALL expect('a tip collapses, and leaves the row that it touched', 'ok',
    ARRAY['POLYGON((10 8,12 6,18 6,18 10,13 9,10 8))', 'POLYGON((8 4,10 8,8 10,0 10,0 4,8 4))']::geometry[],
    ARRAY['POLYGON((12 8,12 6,18 6,18 10,12 8))', 'POLYGON((8 4,10 8,8 10,0 10,0 4,8 4))']::geometry[], 0, '{"grid": 2}');
SELECT test.equal(verdict(report(layer, ARRAY(SELECT ST_SnapToGrid(geom, 1) FROM unnest(layer) geom), 0, '{"grid": 1}')), expected, what),
    test.equal(verdict(report(layer, simplified(layer, 0, '{"grid": 1}'), 0, '{"grid": 1}')), 'ok', what || ', rounded as a whole')
FROM (VALUES ('a gap appears', 1, 'contact_changed'), ('an overlap appears', -1, 'contact_changed not_noded relation_changed')) AS cases (what, side, expected),
    LATERAL (VALUES (ARRAY[ST_MakePolygon(format('LINESTRING(0 0,40 1,20 %s,0 0)', -20 * side)::geometry),
                           ST_MakePolygon(format('LINESTRING(30 0.75,40 %1$s,20 %1$s,30 0.75)', 20 * side)::geometry)])) v (layer);

-- With lonlat, the distance is in metres and the cell in degrees. This gap is 56 m wide.
SELECT test.equal(verdict(report(layer, results, 0, jsonb_build_object('lonlat', true, 'snap', metres, 'grid', 1e-5))), expected, what)
FROM (VALUES (ARRAY[box(0, 60, 1, 60.1), box(1.001, 60, 3, 60.1)], ARRAY[box(0, 60, 1, 60.1), box(1, 60, 3, 60.1)])) v (layer, closed),
    LATERAL (VALUES ('closed', closed, 120, 'ok'), ('left', layer, 120, 'sliver_left'),
                    ('closed from too far', closed, 10, 'beyond_tolerance contact_changed')) AS cases (what, results, metres, expected);

SELECT test.fails($$SELECT report(hairline(), hairline(), 'Infinity', '{"snap": true}')$$, '22023', '%only with a finite tolerance%');
