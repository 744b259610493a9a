-- min_area: which islands and holes go. Every small ring here has an area of 2.

\set land '(0 0,90 0,0 90,0 0)'
\set far_land '(200 0,290 0,200 90,200 0)'
\set island '(100 0,102 0,100 2,100 0)'
\set pond '(10 10,10 12,12 10,10 10)'

CREATE FUNCTION leaves(what text, before text[], after text[] DEFAULT NULL,
    context geometry DEFAULT NULL, min_area float8 DEFAULT 3) RETURNS void LANGUAGE sql AS $$
    SELECT test.same(actual, expected::geometry, format('%s, by %s', what, method)) FROM (
        SELECT method, expected, ST_SimplifySubdivisionWin(geom::geometry, 0, context, method,
            jsonb_build_object('min_area', min_area)) OVER (PARTITION BY method) AS actual
        FROM test.methods, unnest(before, coalesce(after, before)) AS rows (geom, expected)) AS simplified;
$$;

CREATE FUNCTION polygon(VARIADIC rings text[]) RETURNS text
RETURN 'POLYGON(' || array_to_string(rings, ',') || ')';
CREATE FUNCTION parts(VARIADIC shells text[]) RETURNS text
RETURN 'MULTIPOLYGON((' || array_to_string(shells, '),(') || '))';

SELECT leaves('an island goes', ARRAY[parts(:'island', :'land')], ARRAY[parts(:'land')]);
SELECT leaves('a hole goes', ARRAY[polygon(:'land', :'pond')], ARRAY[polygon(:'land')]);
SELECT leaves('one of exactly that area stays', ARRAY[parts(:'land', :'island')], min_area => 2);
SELECT leaves('a row''s only part stays', ARRAY[polygon(:'island')]);
SELECT leaves('of parts that are all small, the largest stays',
    ARRAY[parts(:'island', :'land')], ARRAY[parts(:'land')], min_area => 1e9);

SELECT leaves('an island with ' || context, ARRAY[parts(:'land', :'island')], context => context::geometry)
FROM unnest(ARRAY['POINT(100.5 0.5)', 'POINT(102 0)', 'POINT(101 0)', 'LINESTRING(101 -5,101 5)']) AS context;
SELECT leaves('a hole that holds context', ARRAY[polygon(:'land', :'pond')], context => 'POINT(10.5 10.5)');
SELECT leaves('context nearby does not count', ARRAY[parts(:'land', :'island')], ARRAY[parts(:'land')], 'POINT(102 2)');

SELECT leaves('an island with the row ' || other, ARRAY[parts(:'land', :'island'), other])
FROM unnest(ARRAY['POINT(100.5 0.5)', 'LINESTRING(102 0,110 0)', 'POLYGON((102 0,130 30,100 2,102 0))']) AS other;

SELECT leaves('an enclave part goes with the hole that it fills',
    ARRAY[polygon(:'land', :'pond'), parts(:'far_land', :'pond')], ARRAY[polygon(:'land'), parts(:'far_land')]);
SELECT leaves('an enclave that is a whole row keeps its hole', ARRAY[polygon(:'land', :'pond'), polygon(:'pond')]);
SELECT leaves('an enclave with a town keeps its hole',
    ARRAY[polygon(:'land', :'pond'), parts(:'far_land', :'pond')], context => 'POINT(10.5 10.5)');

-- On real counties, the parts that stay meet every guarantee.

\ir ../../examples/demo/sample.sql
CALL test.use('counties', 'towns');
SELECT test.simplify(0.01, 'dp', '{"min_area": 0.001}');

CREATE TABLE county_parts AS
SELECT id, part.path, part.geom, EXISTS (
    SELECT FROM ST_Dump(simplified) AS kept WHERE test.vertices(kept.geom) <@ test.vertices(part.geom)) AS stays
FROM test.results, ST_Dump(original) AS part WHERE ST_NumGeometries(original) > 1;

SELECT test.ok(count(*) > 10 AND max(ST_Area(geom)) < 0.001, 'small islands go, and only they')
FROM county_parts WHERE NOT stays;
SELECT test.equal(count(*), 0, 'parts gone that met a town or a part that stays')
FROM county_parts gone WHERE NOT stays AND (
    EXISTS (SELECT FROM towns WHERE ST_Intersects(towns.geom, gone.geom))
    OR EXISTS (SELECT FROM test.results WHERE ST_Intersects(simplified, gone.geom)));

UPDATE test.results SET original = rest
FROM (SELECT id, ST_Collect(geom ORDER BY path) AS rest FROM county_parts WHERE stays GROUP BY id) AS staying
WHERE staying.id = results.id;
SELECT test.no_faults('the parts that stay');
