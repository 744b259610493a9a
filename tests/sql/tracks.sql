-- ST_SimplifyClassic with time and lonlat.

SELECT test.same(ST_SimplifyClassic(before::geometry, tolerance, options => options::jsonb), coalesce(after, before)::geometry, what)
FROM (VALUES
    ('without time, a stop goes', 1, '{}', 'LINESTRING M(0 0 0,5 0 5,5 0 600,10 0 605)', 'LINESTRING M(0 0 0,10 0 605)'),
    ('a stop stays', 1, '{"time": true}', 'LINESTRING M(0 0 0,5 0 5,5 0 600,10 0 605)', NULL),
    ('a change of speed stays', 1, '{"time": true}',
     'LINESTRING M(0 0 0,5 0 5,10 0 10,40 0 13)', 'LINESTRING M(0 0 0,10 0 10,40 0 13)'),
    ('a steady speed is exact', 0, '{"time": true}',
     'LINESTRING M(0 0 0,1 3 7,2 6 14,3 9 21)', 'LINESTRING M(0 0 0,3 9 21)'),
    ('in no time, the shape counts', 1, '{"time": true}',
     'LINESTRING M(0 0 5,5 0.5 5,10 0 5,10 9 5)', 'LINESTRING M(0 0 5,10 0 5,10 9 5)'),
    ('the largest times', 1, '{"time": true}',
     'LINESTRING M(0 0 -1.7e308,5 0 0,10 0 1.7e308)', 'LINESTRING M(0 0 -1.7e308,10 0 1.7e308)'),
    ('an early climb stays', 1, '{"time": true, "z": true}', 'LINESTRING ZM(0 0 0 0,5 0 4 5,10 0 4 10)', NULL),
    ('each part has its own clock', 1, '{"time": true}', 'MULTILINESTRING M((0 0 5,1 0 6),(0 0 0,1 0 1))', NULL),
    ('no vertex, no time', 1, '{"time": true}', 'LINESTRING EMPTY', NULL)
) AS cases (what, tolerance, options, before, after);

SELECT test.fails(format($$SELECT ST_SimplifyClassic(%L, 1, %L, '{"time": true}')$$, track, method), '22023', pattern)
FROM (VALUES
    ('LINESTRING(0 0,1 1)', 'dp', 'row 1, vertex 1 has no finite M%ST_MakePointM%'),
    (ST_MakeLine(ST_MakePointM(0, 0, 0), ST_MakePointM(1, 1, 'NaN'))::text, 'dp', 'row 1, vertex 2 has no finite M%'),
    ('MULTILINESTRING M((0 0 0,1 0 1),(0 0 0,1 1 9,2 2 8))', 'dp', '%backwards at row 1, vertex 5: M falls from 9 to 8%ORDER BY%'),
    ('LINESTRING M(0 0 0,1 1 1)', 'radial', '"time" is not an option%with the method dp.')) AS cases (track, method, pattern);
SELECT test.fails($$SELECT ST_SimplifyConsistent('POINT M(0 0 0)', 1, options => '{"time": true}')$$, '22023', '%ST_SimplifyClassic%'),
    test.fails($$SELECT ST_SimplifyClassic('LINESTRING(0 0,0 91)', 1, options => '{"lonlat": true}')$$, '22023', '%vertex 2%latitude%');

-- Walks that cross themselves, stop and hurry, in steps of about 10 m.
SELECT setseed(0.12);
CREATE TABLE tracks AS
SELECT ST_SetSRID(ST_MakeLine(ST_MakePoint(x * 1e-4 / cosd(latitude), latitude + y * 1e-4, z, time) ORDER BY time), 4326) AS geom
FROM (SELECT latitude, sum(speed * (2 * random() - 0.7)) OVER taken AS x, sum(speed * (2 * random() - 1)) OVER taken AS y,
          sum(random() - 0.5) OVER taken AS z, 1.7e9 + sum(1 + 9 * random()) OVER taken AS time
      FROM unnest('{-70,0,45,60,85}'::float8[]) AS latitude, generate_series(0, 300) AS step,
          LATERAL (SELECT step / 20 % 3 AS speed) AS gait
      WINDOW taken AS (PARTITION BY latitude ORDER BY step)) AS walked
GROUP BY latitude;

-- Each fix, with where a result is at its time.
CREATE FUNCTION pairs(track geometry, result geometry) RETURNS TABLE (fix geometry, place geometry) LANGUAGE sql AS $$
    SELECT geom, ST_GeometryN(ST_LocateAlong(result, ST_M(geom)), 1) FROM ST_DumpPoints(track)
$$;

SELECT test.ok(CASE WHEN is_timed THEN max(metres) BETWEEN 27 AND 30.3 ELSE max(metres) > 60 END,
    format('%s m off with time %s', max(metres), is_timed))
FROM tracks, unnest('{t,f}'::boolean[]) AS is_timed,
    pairs(geom, ST_SimplifyClassic(geom, 30, options => jsonb_build_object('lonlat', true, 'time', is_timed))),
    ST_Distance(fix::geography, place::geography) AS metres
GROUP BY is_timed;

SELECT test.ok(max(CASE WHEN has_z THEN ST_3DDistance(fix, place) ELSE ST_Distance(fix, place) END) BETWEEN 2.7 AND 3 + 1e-6,
    format('the bound on the plane with z %s', has_z))
FROM tracks, ST_Scale(geom, 1e4, 1e4) AS track, unnest('{t,f}'::boolean[]) AS has_z,
    pairs(track, ST_SimplifyClassic(track, 3, options => jsonb_build_object('time', true, 'z', has_z)))
GROUP BY has_z;

SELECT test.ok(metres BETWEEN 15 AND 30.3 * bound AND ST_NPoints(result) < 150, format('%s is %s m off', method, metres))
FROM tracks, (VALUES ('radial', 1), ('dp', 1), ('radial_dp', 2), ('dp_hull', 1), ('minimal', 1)) AS classics (method, bound),
    ST_SimplifyClassic(geom, 30, method, '{"lonlat": true}') AS result,
    LATERAL (SELECT max(ST_Distance(fix.geom::geography, result::geography)) AS metres FROM ST_DumpPoints(geom) AS fix) AS farthest;
