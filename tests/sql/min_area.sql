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

CREATE FUNCTION part(VARIADIC rings text[]) RETURNS text
RETURN 'POLYGON(' || array_to_string(rings, ',') || ')';
CREATE FUNCTION parts(VARIADIC shells text[]) RETURNS text
RETURN 'MULTIPOLYGON((' || array_to_string(shells, '),(') || '))';

SELECT leaves('an island goes', ARRAY[parts(:'island', :'land')], ARRAY[parts(:'land')]);
SELECT leaves('a hole goes', ARRAY[part(:'land', :'pond')], ARRAY[part(:'land')]);
SELECT leaves('one of exactly that area stays', ARRAY[parts(:'land', :'island')], min_area => 2);
SELECT leaves('a row''s only part stays', ARRAY[part(:'island')]);
SELECT leaves('of parts that are all small, the largest stays',
    ARRAY[parts(:'island', :'land')], ARRAY[parts(:'land')], min_area => 1e9);

SELECT leaves('an island with ' || context, ARRAY[parts(:'land', :'island')], context => context::geometry)
FROM unnest(ARRAY['POINT(100.5 0.5)', 'POINT(102 0)', 'POINT(101 0)', 'LINESTRING(101 -5,101 5)']) AS context;
SELECT leaves('a hole that holds context', ARRAY[part(:'land', :'pond')], context => 'POINT(10.5 10.5)');
SELECT leaves('context nearby does not count', ARRAY[parts(:'land', :'island')], ARRAY[parts(:'land')], 'POINT(102 2)');

SELECT leaves('an island with the row ' || other, ARRAY[parts(:'land', :'island'), other])
FROM unnest(ARRAY['POINT(100.5 0.5)', 'LINESTRING(102 0,110 0)', 'POLYGON((102 0,130 30,100 2,102 0))']) AS other;

SELECT leaves('an enclave part goes with the hole that it fills',
    ARRAY[part(:'land', :'pond'), parts(:'far_land', :'pond')], ARRAY[part(:'land'), parts(:'far_land')]);
SELECT leaves('an enclave that is a whole row keeps its hole', ARRAY[part(:'land', :'pond'), part(:'pond')]);
SELECT leaves('an enclave with a town keeps its hole',
    ARRAY[part(:'land', :'pond'), parts(:'far_land', :'pond')], context => 'POINT(10.5 10.5)');

-- On real counties, the rings that stay meet every guarantee.

\ir ../../examples/demo/sample.sql
CALL test.use('counties', 'towns');
SELECT test.simplify(0.01, 'dp', '{"min_area": 0.001}');

CREATE TABLE rings AS
SELECT id, place, path, ST_MakePolygon(path) AS inside, EXISTS (
    SELECT FROM test.paths(simplified) AS kept WHERE test.vertices(kept.path) <@ test.vertices(ring.path)) AS stays
FROM test.results, test.paths(original) AS ring;

-- Small rings that meet no town and no other ring, and are not all of a county.
CREATE VIEW free_rings AS
SELECT * FROM rings ring WHERE ST_Area(inside) < 0.001
    AND NOT EXISTS (SELECT FROM towns WHERE ST_Intersects(towns.geom, ring.inside))
    AND NOT EXISTS (SELECT FROM rings WHERE ST_Intersects(path, ring.inside) AND NOT ST_Equals(path, ring.path))
    AND NOT EXISTS (SELECT FROM counties WHERE ST_Equals(geom, ring.inside));
SELECT test.ok(count(*) > 0, 'some rings are free to go'),
    test.equal(array_agg(path ORDER BY id, place),
        (SELECT array_agg(path ORDER BY id, place) FROM rings WHERE NOT stays), 'the rings that went')
FROM free_rings;

UPDATE test.results SET original = CASE GeometryType(original) WHEN 'POLYGON' THEN ST_GeometryN(rest, 1) ELSE rest END
FROM (SELECT id, ST_Collect(ST_MakePolygon(paths[1], paths[2:]) ORDER BY part) AS rest
      FROM (SELECT id, trim_array(place, 1) AS part, array_agg(path ORDER BY place) AS paths
            FROM rings WHERE stays GROUP BY id, part) AS parts
      GROUP BY id) AS staying
WHERE staying.id = results.id;
SELECT test.no_faults('the rings that stay');
