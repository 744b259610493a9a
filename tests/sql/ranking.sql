-- ST_SetEffectiveToleranceWin, read with ST_FilterByM; and ST_ZoomTolerance.

\set always 1e308

SELECT test.same(ST_SetEffectiveToleranceWin(before::geometry, context::geometry) OVER (PARTITION BY what),
    replace(after, 'always', :'always')::geometry, what)
FROM (VALUES
    ('a vertex is needed below its distance', 'LINESTRING(0 0,5 2,10 0)', NULL,
     'LINESTRING M(0 0 always,5 2 2,10 0 always)'),
    ('a town makes it stay', 'LINESTRING(0 0,5 2,10 0)', 'POINT(5 1)',
     'LINESTRING M(0 0 always,5 2 always,10 0 always)'),
    ('Z and the SRID are kept', 'SRID=3857;LINESTRING Z(0 0 7,5 2 8,10 0 9)', NULL,
     'SRID=3857;LINESTRING ZM(0 0 7 always,5 2 8 2,10 0 9 always)'),
    ('a ring starts at a vertex that stays', 'POLYGON((5 1,10 0,5 20,0 0,5 1))', NULL,
     'POLYGON M((10 0 always,5 20 always,0 0 always,5 1 1,10 0 always))'),
    ('points stay', 'MULTIPOINT(1 2,3 4)', NULL, 'MULTIPOINT M(1 2 always,3 4 always)'),
    ('an empty row fits an M column', 'POLYGON EMPTY', NULL, 'POLYGON M EMPTY'),
    ('NULL', NULL, NULL, NULL)) AS cases (what, before, context, after);

SELECT test.fails($$SELECT ST_SetEffectiveToleranceWin('LINESTRING M(0 0 1,1 1 2)') OVER ()$$,
    '22023', '%already has M%ST_Force2D%');
SELECT test.fails($$SELECT ST_SetEffectiveToleranceWin('POINT(0 0)', NULL, '{"min_area": 1}') OVER ()$$,
    '22023', '%"min_area"%allowed%lonlat%');

-- A ranking survives text of any precision. One stored by 0.1.0 has the largest double for always.
SELECT test.same(ST_FilterByM(copy, 1), 'LINESTRING(0 0,5 2,7 -3,10 0)', what),
    test.same(ST_FilterByM(copy, 1e300), 'LINESTRING(0 0,10 0)', what)
FROM (SELECT ST_SetEffectiveToleranceWin('LINESTRING(0 0,5 2,7 -3,10 0)') OVER ()) AS ranking (ranked), LATERAL (VALUES
    ('EWKT', ST_AsEWKT(ranked)::geometry),
    ('WKT', ST_AsText(ranked)::geometry),
    ('WKT without decimals', ST_AsText(ranked, 0)::geometry),
    ('numbers in JSON', (SELECT ST_MakeLine(ST_MakePointM(ST_X(geom), ST_Y(geom), to_jsonb(ST_M(geom))::float8) ORDER BY path)
                         FROM ST_DumpPoints(ranked))),
    ('0.1.0', 'LINESTRING M(0 0 1.7976931348623157e308,5 2 3,7 -3 3,10 0 1.7976931348623157e308)')) AS copies (what, copy);

-- Every level of random scenes. A level serves all tolerances above the M before
-- its own, so that M is the bound that it must meet.

CALL test.make_scenes(count => 8, seed => 0.7);
CREATE TABLE ranked AS
SELECT id, scene, geom AS original, ST_SetEffectiveToleranceWin(geom, context) OVER (PARTITION BY scene) AS geom
FROM test.input;

SELECT test.same(again, geom, 'the ranking in another row order') FROM ranked JOIN (
    SELECT id, ST_SetEffectiveToleranceWin(geom, context) OVER (PARTITION BY scene ORDER BY md5(id::text)) AS again
    FROM test.input) AS shuffled USING (id);

CREATE TABLE levels AS
SELECT scene, m, lag(m, 1, 0) OVER (PARTITION BY scene ORDER BY m) AS below, format('%s at %s', scene, m) AS level
FROM (SELECT DISTINCT scene, ST_M(vertex) AS m FROM ranked, unnest(test.vertices(geom)) AS vertex) AS found
WHERE m > 0;
SELECT test.ok(count(*) > 5 * count(DISTINCT scene), 'scenes have many levels') FROM levels;

INSERT INTO test.results SELECT id, original, ST_FilterByM(geom, m), below, level FROM ranked JOIN levels USING (scene);
INSERT INTO test.context SELECT geom, level FROM test.context JOIN levels USING (scene);
SELECT test.no_faults('every level');

-- Real counties

\ir ../../examples/demo/sample.sql
CALL test.use('counties', 'towns');
CREATE TABLE ranked_counties AS SELECT id, ST_SetEffectiveToleranceWin(geom, context) OVER () AS geom FROM test.input;
SELECT test.ok(test.check_level('ranked_counties', tolerance) <= 1.05 * test.simplify(tolerance),
    format('about as few vertices as dp at %s', tolerance))
FROM unnest('{0.003,0.1}'::float8[]) AS tolerance;

-- ST_ZoomTolerance

SELECT test.ok(abs(ST_ZoomTolerance(zoom, 256) / (ST_XMax(tile) - ST_XMin(tile)) - 1) < 1e-6,
    format('256 pixels are a tile at zoom %s', zoom))
FROM generate_series(0, 22) AS zoom, ST_TileEnvelope(zoom, 0, 0) AS tile;
SELECT test.equal(ST_ZoomTolerance(7), ST_ZoomTolerance(7, 1) / 2, 'half a pixel by default'),
    test.ok(abs(ST_ZoomTolerance(7) / ST_ZoomTolerance(7.5) - sqrt(2)) < 1e-12, 'fractional zooms'),
    test.equal(ST_ZoomTolerance(NULL), NULL, 'a NULL zoom');

-- Only WKB can hold an empty ring. It borrows no vertex from the row after it.
SELECT test.equal(ST_AsEWKB(ST_Force2D(ST_SetEffectiveToleranceWin(geom) OVER ())), ST_AsEWKB(geom), 'an empty hole')
FROM (SELECT (overlay(ST_AsHEXEWKB('POLYGON((0 0,4 0,4 4,0 4,0 0))', 'NDR') PLACING '02' FROM 11) || '00000000')::geometry
      UNION ALL SELECT 'POINT(77 88)') AS layer (geom);
