-- ST_SelectHausdorffWin and ST_RemotenessWin: arguments, special rows and errors.

-- The remoteness of each row, to three decimals.
CREATE FUNCTION ranks(geoms text[], seeds boolean[] DEFAULT '{}', weights float8[] DEFAULT '{}') RETURNS numeric[]
RETURN ARRAY(
    SELECT round(ST_RemotenessWin(geom::geometry, seed, weight, '{"precision": 1e-6}') OVER ()::numeric, 3)
    FROM unnest(geoms, seeds, weights) AS input (geom, seed, weight));

\set dots '''{POINT(0 0), POINT(4 0), POINT(7 0), POINT(10 0)}'''
SELECT test.equal(ranks(:dots), '{Infinity, 4, 3, Infinity}', 'the diameter starts, and NULL terms take the defaults'),
    test.equal(ranks(:dots, '{f, t}'), '{4, Infinity, 3, 6}', 'a seed starts'),
    test.equal(ranks(:dots, weights => '{1, 1, 2}'), '{Infinity, 3, 6, Infinity}', 'a heavy row comes early'),
    test.equal(ranks(:dots, weights => '{1, 0}'), '{Infinity, 0, 3, Infinity}', 'a weightless row never comes');

SELECT test.equal(ranks(geoms::text[]), expected::numeric[], what) FROM (VALUES
    ('NULL and empty rows', '{NULL, POINT EMPTY, POINT(1 1), POLYGON EMPTY, GEOMETRYCOLLECTION(POINT EMPTY)}',
     '{NULL, NULL, Infinity, NULL, NULL}'),
    ('nothing to select', '{NULL, LINESTRING EMPTY}', '{NULL, NULL}'),
    ('Z and M do not count', '{POINT Z(0 0 50), POINT M(3 0 50), POINT ZM(10 0 1 2)}', '{Infinity, 3, Infinity}'),
    ('one row holds both ends', '{"LINESTRING(0 0,10 0)", POINT(5 2)}', '{Infinity, 2}'),
    ('the middle of a segment', '{POINT(0 0), POINT(10 0), "LINESTRING(1 0,9 0)"}', '{Infinity, Infinity, 5}'),
    ('the middle of an area', '{"LINESTRING(0 0,8 0,8 8,0 8,0 0)", "POLYGON((1 1,7 1,7 7,1 7,1 1))"}', '{Infinity, 4}'),
    ('a point in a selected area', '{"POLYGON((0 0,8 0,8 8,0 8,0 0))", POINT(4 4)}', '{Infinity, 0}'),
    ('nested and empty members',
     '{"LINESTRING(0 0,10 0)", "GEOMETRYCOLLECTION(POINT EMPTY,GEOMETRYCOLLECTION(MULTIPOINT(5 1,5 3)))"}', '{Infinity, 3}'),
    ('a ring that crosses itself', '{"POLYGON((0 0,8 6,8 0,0 6,0 0))", POINT(1 3), POINT(4 0.5)}', '{Infinity, 0, 2}'),
    ('a ring and a line without extent', '{"LINESTRING(0 0,10 0)", "POLYGON((2 1,2 1,2 1,2 1))", "LINESTRING(8 2,8 2)"}',
     '{Infinity, 1, 2}')) AS cases (what, geoms, expected);

CREATE TABLE dots AS SELECT x, ST_Point(x, 0) AS geom FROM unnest('{0, 4, 7, 10}'::int[]) AS x;

SELECT test.equal(ARRAY(SELECT ST_SelectHausdorffWin(geom, tolerances[x + 1]) OVER (ORDER BY x) FROM dots), expected, what)
FROM (VALUES
    ('a tolerance of 0', array_fill(0::float8, '{11}'), '{t, t, t, t}'::boolean[]),
    ('a row at exactly the tolerance goes', array_fill(3, '{11}'), '{t, t, f, t}'),
    ('the starting rows always stay', array_fill('Infinity'::float8, '{11}'), '{t, f, f, t}'),
    ('each row has its own tolerance', '{9, 9, 9, 9, 9, 9, 9, 1, 1, 1, 1}', '{t, f, t, t}'),
    ('a row with a NULL tolerance takes no part', '{5, 5, 5, 5, 5, 5, 5, 5}', '{t, f, t, NULL}')
) AS cases (what, tolerances, expected);

SELECT test.equal(array_agg(remoteness ORDER BY copy, x), '{Infinity, 4, 3, Infinity, Infinity, 8, 6, Infinity}',
    'each partition is a layer, whatever the frame')
FROM (SELECT copy, x, ST_RemotenessWin(geom, weight => copy) OVER (PARTITION BY copy ORDER BY x DESC ROWS CURRENT ROW)
      FROM dots, generate_series(1, 2) AS copy) AS ranked (copy, x, remoteness);

SELECT test.equal(array_agg(copy) FILTER (WHERE is_selected), '{50, 50, 50, 50}', 'the first of identical rows is selected')
FROM (SELECT copy, ST_SelectHausdorffWin(geom, 0) OVER (ORDER BY copy DESC) AS is_selected
      FROM dots, generate_series(1, 50) AS copy) AS copies;

SELECT test.ok(abs(remoteness / ST_Distance(a::geography, b::geography, false) - 1) < 1e-9, 'metres from ' || a || ' to ' || b)
FROM (VALUES ('POINT(179.5 10)', 'POINT(-179.5 11)'), ('POINT(10 89.9)', 'POINT(-170 89.8)'),
             ('POINT(0 0)', 'POINT(170 -5)'), ('LINESTRING(170 60,-170 60)', 'POINT(180 62)')) AS pairs (a, b),
    LATERAL (SELECT ST_RemotenessWin(geom::geometry, geom = a, options => '{" LonLat ": true}') OVER () AS remoteness
             FROM (VALUES (a), (b)) AS two (geom) ORDER BY 1 LIMIT 1) AS second;

-- The arguments may use n, which is 1 in the first row and 2 in the second.
SELECT test.fails(format('SELECT ' || call || ' OVER () FROM generate_series(1, 2) AS n', geom, terms), code, pattern)
FROM (VALUES ('ST_RemotenessWin(%s, %s)'), ('ST_SelectHausdorffWin(%s, 1, %s)')) AS calls (call), (VALUES
    ('ST_Point(n, 0)', 'weight => 1 - n', '22023', 'weight%-1'),
    ('ST_Point(n, 0)', $$weight => 'NaN'$$, '22023', 'weight%NaN'),
    ('ST_Point(n, 0)', $$weight => 'Infinity'$$, '22023', 'weight%Infinity'),
    ('ST_Point(n, 0)', $$options => '{"clearance": 1}'$$, '22023', '%"clearance"%allowed: lonlat, precision'),
    ('ST_Point(n, 0)', $$options => '{"precision": 0}'$$, '22023', '%"precision"%not 0'),
    ('ST_Point(n, 0)', $$options => jsonb_build_object('lonlat', n = 1)$$, '22023', 'options must be the same%'),
    ('ST_Point(200 * n, 0)', $$options => '{"lonlat": true}'$$, '22023', 'row 2, vertex 1%longitude%'),
    ('ST_Point(n, 0, 4325 + n)', 'false', '22023', '%4326 and 4327%'),
    ($$ST_Point(n, 'Infinity')$$, 'false', '22023', 'row 1, vertex 1%not finite%'),
    ($$'CIRCULARSTRING(0 0,1 1,2 0)'$$, 'false', '0A000', '%ST_CurveToLine%')) AS cases (geom, terms, code, pattern);

SELECT test.fails(format($$SELECT ST_SelectHausdorffWin('POINT(0 0)', %L) OVER ()$$, tolerance), '22023', 'tolerance%' || tolerance)
FROM unnest('{-1, NaN}'::text[]) AS tolerance;
