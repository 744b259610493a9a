-- geodesic on random scenes that are wrapped onto the sphere at its awkward places.
--
-- A gnomonic projection takes a scene's straight edges to arcs, and its touches to touches but for
-- rounding. So GEOS can judge the topology back on the grid, and geography the distances.

SET client_min_messages = error;
SET max_parallel_workers_per_gather = 0;
CALL test.make_scenes(2, 0.25);

-- The middle of a scene, and the metres in one step of its grid.
CREATE TABLE sites AS
SELECT name, step, format('+proj=gnom +R=6371008.7714 +lon_0=%s +lat_0=%s +to_meter=%s +x_0=%s +y_0=%s',
                          x, y, step, 12 * step, 12 * step) AS chart
FROM (VALUES ('the antimeridian', 180, -20, 100), ('the north pole', 0, 90, 20000), ('near the south pole', 33, -89, 20000),
             ('an edge of the cube', 45, 0, 1), ('a corner of the cube', -135, 35.264389682754654, 1000),
             ('long arcs', 100, 25, 400000)) AS sites (name, x, y, step);

CREATE FUNCTION wrapped(geom geometry, chart text) RETURNS geometry LANGUAGE sql
RETURN ST_SetSRID(ST_Transform(geom, chart, '+proj=longlat +R=6371008.7714'), 4326);
CREATE FUNCTION unwrapped(geom geometry, chart text) RETURNS geometry LANGUAGE sql
RETURN ST_SnapToGrid(ST_Transform(ST_SetSRID(geom, 0), '+proj=longlat +R=6371008.7714', chart), 1 / 64.0);

CREATE TABLE features AS
SELECT name || ', ' || scene AS scene, id, step, chart, geom AS flat, wrapped(geom, chart) AS geom
FROM sites, (SELECT scene, id, ST_Force2D(geom) FROM test.layer UNION ALL SELECT scene, NULL, geom FROM test.context)
    AS everything (scene, id, geom)
ORDER BY name;
CREATE VIEW input AS
SELECT *, (SELECT ST_Collect(geom) FROM features c WHERE c.scene = f.scene AND c.id IS NULL) AS context
FROM features f WHERE id IS NOT NULL;
TRUNCATE test.context;
INSERT INTO test.context SELECT flat, scene FROM features WHERE id IS NULL;
CREATE TABLE results AS SELECT *, geom AS simplified FROM input LIMIT 0;

CREATE FUNCTION simplify(steps float8, method text, options jsonb) RETURNS void LANGUAGE sql AS $$
    TRUNCATE results;
    INSERT INTO results
    SELECT *, ST_SimplifySubdivisionWin(geom, steps * step, context, method, options) OVER (PARTITION BY scene)
    FROM input;
$$;

CREATE FUNCTION check_sphere(steps float8, method text, options jsonb) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    what text := format('%s %s at %s', method, options, steps);
BEGIN
    PERFORM simplify(steps, method, options);
    TRUNCATE test.results;
    INSERT INTO test.results
    SELECT id, unwrapped(geom, chart), unwrapped(simplified, chart), 'Infinity', scene FROM results ORDER BY chart;
    PERFORM test.no_faults(what);
    PERFORM test.ok(test.share_kept() < 0.95, what || ' drops vertices');

    -- The bound, from the vertices to the shortcut and from points along that to the stretch.
    PERFORM test.equal(array_agg(DISTINCT scene), NULL, what || ', beyond the tolerance')
    FROM (SELECT scene, step, wrapped(stretch, chart)::geography AS stretch, wrapped(segment, chart)::geography AS segment
          FROM test.stretches JOIN results USING (scene, id) WHERE is_shortcut AND step > 1 ORDER BY chart OFFSET 0) s,
        LATERAL (SELECT geom, segment FROM ST_DumpPoints(stretch::geometry) UNION ALL
                 SELECT geom, stretch FROM ST_DumpPoints(ST_Segmentize(segment, step)::geometry)) AS leash (point, line)
    WHERE ST_Distance(point::geography, line, false) > steps * step * (1 + 1e-6) + 0.01;

    PERFORM test.equal(ST_SimplifyAudit(geom, simplified, steps * step, context, options) -> 'faults', '[]',
                       format('%s, audit of %s', what, scene))
    FROM results GROUP BY scene;
    PERFORM test.ok(FOUND, what || ' has scenes to audit');
END $$;

SELECT check_sphere(steps, method, options) FROM (VALUES
    (2, 'dp', '{"geodesic": true}'::jsonb), ('Infinity'::float8, 'dp', '{"geodesic": true, "clearance": 1000}'),
    (3, 'minimal', '{"geodesic": true}'), (1.5, 'star', '{"geodesic": true, "local": true}'),
    (4, 'visvalingam', '{"geodesic": true}')) AS runs (steps, method, options);

-- Geography finds those outlines touching that touch in the scene. It is not asked about the input, as
-- PostGIS 3.6 can take two arcs of one great circle for touching.
SELECT test.equal(array_agg(a.scene), NULL, 'outlines that came together or parted')
FROM results a JOIN results b ON a.scene = b.scene AND a.id < b.id AND a.step > 1,
    LATERAL (SELECT array_agg(ST_DWithin(x.path, y.path, 1e-9)) FROM test.paths(a.flat) x, test.paths(b.flat) y)
        AS before (touches),
    LATERAL (SELECT array_agg(ST_DWithin(x.path::geography, y.path::geography, 0.01, false)) FROM
             test.paths(a.simplified) x, test.paths(b.simplified) y) AS after (touches)
WHERE before.touches <> after.touches;

-- Neither the order of rows nor the direction of paths matters.
SELECT test.equal(count(*) FILTER (WHERE NOT ST_Equals(ST_Points(again), ST_Points(simplified))), 0, 'rows that differ reversed')
FROM (SELECT simplified, ST_SimplifySubdivisionWin(ST_Reverse(geom), 4 * step, context, 'visvalingam', '{"geodesic": true}')
          OVER (PARTITION BY scene ORDER BY id DESC) AS again FROM results) AS both_ways
WHERE NOT ST_IsEmpty(simplified);

-- In local mode a row needs only what is within the tolerance of it.
CREATE FUNCTION check_locality(method text) RETURNS void LANGUAGE sql AS $$
    SELECT simplify(3, method, '{"geodesic": true, "local": true}');
    SELECT test.equal(array_agg(scene), NULL, method || ', rows that differ alone') FROM results r, LATERAL (
        SELECT ST_Collect(geom) FILTER (WHERE id <> r.id) AS neighbors, ST_Collect(geom) FILTER (WHERE id IS NULL) AS context
        FROM features near WHERE near.scene = r.scene AND EXISTS (
            SELECT FROM test.paths(near.geom) x, test.paths(r.geom) y
            WHERE ST_DWithin(x.path::geography, y.path::geography, 3 * r.step + 1, false))) near
    WHERE simplified IS DISTINCT FROM
        ST_SimplifyWithNeighbors(geom, 3 * step, neighbors, near.context, method, '{"geodesic": true}');
$$;
SELECT check_locality('dp'), check_locality('minimal');

-- The same scenes on a lattice of degrees, whose vertices lie exactly on the cube's edges and the poles.
SELECT test.equal(ST_SimplifyAudit(geom, simplified, metres, NULL, '{"geodesic": true}') -> 'faults', '[]',
                  format('%s on the lattice at %s %s', scene, x, y))
FROM (SELECT *, ST_SimplifySubdivisionWin(geom, metres, options => '{"geodesic": true}') OVER (PARTITION BY scene, x) AS simplified
      FROM (SELECT scene, x, y, 8e5 * step AS metres, ST_Affine(geom, step, 0, 0, step, x - 12 * step, y - 12 * step) AS geom
            FROM test.layer, (VALUES (45, 0, 0.5), (0, 45, 1), (180, 78, 1), (135, 50, 1e-9)) AS lattices (x, y, step)) AS placed
      WHERE ST_YMax(geom) <= 90) AS results
GROUP BY scene, x, y;
