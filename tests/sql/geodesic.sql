-- geodesic: edges are arcs of great circles, and lengths are metres on the sphere.

SET client_min_messages = error;

CREATE FUNCTION on_sphere(geom geometry, tolerance float8, context geometry DEFAULT NULL,
                          method text DEFAULT 'dp', options jsonb DEFAULT '{}') RETURNS geometry
LANGUAGE sql RETURN ST_SimplifyConsistent(geom, tolerance, context, method, options || '{"geodesic": true}');

SELECT test.same(on_sphere(before::geometry, tolerance, NULL, method), coalesce(after, before)::geometry, what)
FROM test.methods, (VALUES
    ('a route keeps its way round the globe', 'LINESTRING(-120 0,0 0,120 0)', 100, NULL),
    ('a parallel is no great circle', 'LINESTRING(0 60,5 60,10 60)', 100, NULL),
    ('the equator is', 'LINESTRING(0 0,5 0,10 0)', 0, 'LINESTRING(0 0,10 0)'),
    ('so is a meridian on a seam', 'LINESTRING(45 0,45 7,45 20)', 0, 'LINESTRING(45 0,45 20)'),
    ('the antimeridian', 'LINESTRING(179 0,-179.5 0.0001,-179 0)', 20, 'LINESTRING(179 0,-179 0)'),
    ('longitudes to 360', 'LINESTRING(359 0,359.5 0.0001,1 0)', 20, 'LINESTRING(359 0,1 0)'),
    ('over the pole', 'LINESTRING(0 80,77 90,180 80)', 0.001, 'LINESTRING(0 80,180 80)'),
    ('Z and M stay', 'LINESTRING ZM(0 0 1 2,1 0 3 4,2 0 5 6)', 1, 'LINESTRING ZM(0 0 1 2,2 0 5 6)'),
    ('both names of a place stay', 'LINESTRING(179 0,180 1,-180 1,-179 0)', 1, NULL),
    ('a ring may lose its start', 'POLYGON((1 0,2 0,2 2,0 2,0 0,1 0))', 1, 'POLYGON((2 0,2 2,0 2,0 0,2 0))'),
    ('so may one on two faces', 'POLYGON((41 0,44 0,50 1,40 2,40 0,41 0))', 1, 'POLYGON((44 0,50 1,40 2,40 0,44 0))'),
    ('a cap does not collapse', 'POLYGON((0 80,120 80,-120 80,0 80))', 'Infinity'::float8, NULL),
    ('odd members', 'GEOMETRYCOLLECTION(POINT(1 1),POINT EMPTY,POLYGON EMPTY,LINESTRING(180 3,-180 3))', 1, NULL)
) AS cases (what, before, tolerance, after);

-- The tolerance is PostGIS's distance on the sphere, to a millionth, wherever a face magnifies.
SELECT test.equal(ST_NPoints(on_sphere(line, factor * away, NULL, method)), vertices, format('%s at %s %s', method, x, y))
FROM test.methods, unnest('{0,40,179.9}'::float8[]) x, unnest('{0,33,50,-88}'::float8[]) y,
    ST_Translate('SRID=4326;LINESTRING(-2 -1,0.1 -0.3,2 1)'::geometry, x, y) line,
    ST_Distance(ST_PointN(line, 2)::geography, ST_RemovePoint(line, 1)::geography, false) away,
    (VALUES (0.999999, 3), (1.000001, 2)) AS cases (factor, vertices);

-- Both dropped vertices are 111 km from the equator, but the edge between them passes at 145 km.
SELECT test.equal(ST_NPoints(on_sphere(line, tolerance, NULL, method)) = 2, goes, format('a bow at %s m by %s', tolerance, method)),
    test.equal(ST_SimplifyAudit(line, 'LINESTRING(-41 0,41 0)', tolerance, NULL, '{"geodesic": true}') -> 'ok',
               to_jsonb(goes), format('its audit at %s m', tolerance))
FROM test.methods, CAST('LINESTRING(-41 0,-40 1,40 1,41 0)' AS geometry) line,
    (VALUES (144000, false), (146000, true)) AS cases (tolerance, goes)
GROUP BY method, line, tolerance, goes;

-- What holds a vertex, and what the audit says if it goes all the same.
SELECT test.same(on_sphere(line, 1e6, context, method, options), line, what),
    test.equal(ST_NPoints(on_sphere(line, 1e6, NULL, method, options)), 2, what || ', without it'),
    test.equal((SELECT ST_SimplifyAudit(line, ST_RemovePoint(line, 1), 1e6, context, options || '{"geodesic": true}')
                       #> ARRAY['counts', kind] FROM (SELECT line) AS _ (line)), '1', what || ', audited')
FROM test.methods, (VALUES
    ('a town on the antimeridian', 'LINESTRING(178 0,-179 2,-178 0)'::geometry, 'POINT(180 0.5)'::geometry,
     '{}'::jsonb, 'side_changed'),
    ('the pole', 'LINESTRING(-60 88,180 88,60 88)', 'POINT(12 90)', '{}', 'side_changed'),
    ('a town under the arc', 'LINESTRING(0 60,10 59,20 60)', 'POINT(10 60.2)', '{}', 'side_changed'),
    ('an arc from other faces', 'LINESTRING(-1 0,0 2,1 0)', 'LINESTRING(-80 0.1,80 0.1)', '{}', 'contact_changed'),
    ('a road that ends on a polar meridian', 'LINESTRING(33 60,33 70,38 72)', 'LINESTRING(30 65,33 65)', '{}', 'contact_changed'),
    ('clearance across a seam', 'LINESTRING(44.99 0,44 1,44.99 2)', 'POINT(45.01 1)', '{"clearance": 2300}', 'clearance_lost')
) AS cases (what, line, context, options, kind);
SELECT test.equal(ST_NPoints(on_sphere('LINESTRING(44.99 0,44 1,44.99 2)', 1e6, 'POINT(45.01 1)',
                                       options => '{"clearance": 2200}')), 2, 'enough clearance');

-- A line whose ends are on a road, but for rounding, must not come to lie on it.
SELECT test.equal(ST_NPoints(on_sphere(ST_Translate('LINESTRING(0 62,1 63,0 64)'::geometry, x, 0), 1e6,
                                       ST_Translate('LINESTRING(0 60,0 70)'::geometry, x, 0))), 3, format('a loop at %s', x))
FROM generate_series(1, 40) x;

-- However short a shortcut is, it does not run over a vertex.
SELECT test.equal(ST_NPoints(on_sphere(ST_Affine('LINESTRING(0 0,1 2,0 5)'::geometry, step, 0, 0, step, x, 62), 1,
                                       ST_Point(x, 62 + step))), 3, format('steps of %s at %s', step, x))
FROM generate_series(1, 40) x, unnest('{1e-10,1e-9,1e-8}'::float8[]) step;

-- Rows that name the antimeridian differently share it.
SELECT test.equal(array_agg(ST_NPoints(geom)), '{2,2}', 'a border under two names')
FROM unnest((SELECT ST_SimplifySubdivision(geom, 1, NULL, 'dp', '{"geodesic": true}')
             FROM unnest('{"LINESTRING(180 0,180 1,180 2)":"LINESTRING(-180 2,-180 1,-180 0)"}'::geometry[]) geom)) geom;

-- The audit names other simplifiers' faults.
SELECT test.ok((ST_SimplifyAudit(before, after, 1e6, NULL, '{"geodesic": true}') #> ARRAY['counts', kind])::int > 0, what)
FROM (VALUES
    ('the other way round', 'beyond_tolerance', 'LINESTRING(-120 0,0 0,120 0)'::geometry, 'LINESTRING(-120 0,120 0)'::geometry),
    ('a moved vertex', 'vertices_changed', 'LINESTRING(0 0,1 1,2 0)', 'LINESTRING(0 0,1 2,2 0)'),
    ('far from a moved line', 'beyond_tolerance', 'LINESTRING(0 0,1 1,2 0)', 'LINESTRING(0 40,2 40)'),
    ('no result', 'shape_changed', 'LINESTRING(0 0,1 1,2 0)', NULL),
    ('a ring turned over', 'shape_changed', 'POLYGON((178 0,180 5,-178 0,180 2,178 0))', 'POLYGON((178 0,-178 0,180 2,178 0))'),
    ('a hole left outside', 'made_invalid', 'POLYGON((178 0,180 -3,-178 0,180 3,178 0),(179.5 -1,-179.5 -1,180 -2,179.5 -1))',
     'POLYGON((178 0,-178 0,180 3,178 0),(179.5 -1,-179.5 -1,180 -2,179.5 -1))'),
    ('an island left outside', 'relation_changed', 'GEOMETRYCOLLECTION(POLYGON((0 80,90 80,180 80,-90 80,0 80)),POINT(90 85))',
     'GEOMETRYCOLLECTION(POLYGON((0 80,180 80,-90 80,0 80)),POINT(90 85))'),
    ('a gap on a seam', 'contact_changed', 'GEOMETRYCOLLECTION(LINESTRING(40 0,45 1,50 0),LINESTRING(40 0,45 1,50 0))',
     'GEOMETRYCOLLECTION(LINESTRING(40 0,45 1,50 0),LINESTRING(40 0,50 0))')
) AS cases (what, kind, before, after) GROUP BY what, kind;

SELECT test.fails(format($$SELECT on_sphere('LINESTRING(0 0,1 1)', 1, options => '{"%s": %s}')$$, key, value),
                  '22023', format('"%s" is not an option of a call with geodesic; allowed: clearance, %%lonlat%%', key))
FROM (VALUES ('snap', 'true'), ('grid', '1'), ('coverage', 'true'), ('merge_area', '1'), ('min_area', '1'),
             ('keep_fraction', '0.5'), ('simplify_boundary', 'false'), ('z', 'true'), ('smooth', '1'),
             ('side', '"outer"')) AS refused (key, value);
SELECT test.same(on_sphere('LINESTRING(0 0,1 1)', 1, options => '{"z": false, "grid": null, "lonlat": true}'),
                 'LINESTRING(0 0,1 1)', 'defaults are no conflict');
SELECT test.fails('SELECT ' || call, '22023', pattern) FROM (VALUES
    ($$on_sphere('LINESTRING(0 0,10 20,-170 -20)', 1)$$, 'row 1, vertex 2 is opposite%Add a vertex%'),
    ($$on_sphere('LINESTRING(0 0,1 1)', 1, 'LINESTRING(0 90,5 -90)')$$, 'context 1, vertex 1 is opposite%'),
    ($$on_sphere('LINESTRING(0 0,361 0)', 1)$$, '%longitude from -180 to 360%'),
    ($$on_sphere('LINESTRING(0 0,1 1)', 1, options => '{"clearance": 1e6}')$$, '%at most 100000 metres%'),
    ($$ST_SetEffectiveToleranceWin('POINT(0 0)', NULL, '{"geodesic": true}') OVER ()$$, '"geodesic" is not%')
) AS cases (call, pattern);

-- lonlat takes longitudes to 360 too, and keeps the same vertices.
SELECT test.same(ST_SimplifyConsistent(ST_Translate(line, 300, 0), 500, options => '{"lonlat": true}'),
                 ST_Translate(ST_SimplifyConsistent(line, 500, options => '{"lonlat": true}'), 300, 0), 'lonlat to 360')
FROM CAST('LINESTRING(0 50,0.5 50.001,1 50,2 51)' AS geometry) line;
SELECT test.equal(count(*) FILTER (WHERE is_selected), 1, 'selection knows both names of a place')
FROM (SELECT ST_SelectHausdorffWin(ST_Point(x, 10), 0, options => '{"lonlat": true}') OVER () AS is_selected
      FROM unnest('{-10,350}'::float8[]) x) AS selection;

-- ST_SimplifyTable knows a geography column. The sample is moved onto the antimeridian.
\i examples/demo/sample.sql
CREATE FUNCTION moved(geometry) RETURNS geography LANGUAGE sql
RETURN ST_Translate($1, 180 - (SELECT ST_X(ST_Centroid(ST_Extent(geom))) FROM counties), 0)::geography;
CREATE TABLE zones AS SELECT id, moved(geom)::geography(Geometry, 4326) AS geog FROM counties;
CREATE TABLE places AS SELECT moved(geom)::geometry AS geog FROM towns;
INSERT INTO zones VALUES (-1, 'POLYGON EMPTY'), (-2, NULL), (-3, 'POINT(0 0)');
CREATE INDEX ON zones USING gist (geog);
CALL ST_SimplifyTable('counties', 'geom', 'on_the_plane_first', 0.01);
CALL ST_SimplifyTable('zones', 'geog', 'simple', 3000, 'places', options => '{"clearance": 500}', batch_size => 3);
ALTER TABLE zones ADD geom geometry;
UPDATE zones SET geom = geog::geometry;
CALL ST_SimplifyTable('zones', 'geom', 'cast', 3000, 'places', 'geog',
                      options => '{"clearance": 500, "geodesic": true}', batch_size => 7);
SELECT test.equal(pg_typeof(simple), 'geography', 'typed like the source'),
    test.equal(ST_AsEWKB(simple::geometry), ST_AsEWKB(expected), 'a geography column'),
    test.equal(ST_AsEWKB("cast"), ST_AsEWKB(expected), 'a geometry column with geodesic')
FROM (SELECT *, ST_SimplifySubdivisionWin(geom, 3000, (SELECT ST_Collect(geog) FROM places),
          options => '{"geodesic": true, "local": true, "clearance": 500}') OVER () AS expected FROM zones) AS results;
SELECT test.ok(sum(ST_NPoints("cast")) * 2 < sum(ST_NPoints(geom)), 'it is simpler') FROM zones;
SELECT test.fails($$CALL ST_SimplifyTable('zones', 'geog', 'x', 1, options => '{"geodesic": false}')$$,
                  '22023', '%geography%geodesic%');
SELECT test.fails($$CALL ST_SimplifyTable('zones', 'geog', 'x', 1, options => '{"smooth": 1}')$$, '22023', '%smooth%');
SELECT test.fails($$CALL ST_SimplifyTable('counties', 'geom', 'x', 1, $$ || rest || ')', '42804', '%zones is a geography%geodesic%')
FROM (VALUES ($$'zones', 'geog'$$), ($$options => '{"other_tables": {"zones": "geog"}}'$$)) AS cases (rest);

-- A new session reads the procedure's strings under this setting.
\connect
SET client_min_messages = error;
SET standard_conforming_strings = off;
CALL ST_SimplifyTable('zones', 'geog', 'escaped', 3000, 'places', options => '{"clearance": 500}');
RESET standard_conforming_strings;
SELECT test.equal(ST_AsEWKB(escaped::geometry), ST_AsEWKB(simple::geometry), 'without standard_conforming_strings') FROM zones;

-- Every limit on memory gives that error or the usual answer.
CREATE TABLE waves AS SELECT ST_Affine(geom, 0.1, 0, 0, 1, -150, 20) AS geom FROM test.waves(4, 3000);
SELECT test.squeeze(format($$SELECT %s::text AS answer FROM waves$$, call)) FROM (VALUES
    ($$ST_SimplifySubdivisionWin(geom, 50000, options => '{"geodesic": true}') OVER ()$$),
    ($$ST_SimplifyAudit(geom, ST_Simplify(geom, 1), 50000, NULL, '{"geodesic": true}')$$)) AS calls (call);
