-- The promises of cleaning on seeded random layers.

CALL test.make_coverages(6, 0.14);
CREATE TABLE pristine AS TABLE test.layer;

SELECT test.ok(bool_and(ST_AsEWKB(geom) = ST_AsEWKB(cleaned)), 'a clean coverage keeps its bytes at ' || distance)
FROM (SELECT distance, geom, ST_CleanSubdivisionWin(geom, distance) OVER (PARTITION BY scene, distance) AS cleaned
      FROM pristine, unnest(ARRAY[0, 0.1, 2, 30]) distance) results
GROUP BY distance;

-- However a coverage was spoiled, it becomes one again: no gap, no overlap and no stray part.
CREATE PROCEDURE mend(spoil text, distance float8) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('UPDATE test.layer l SET geom = (SELECT %s FROM pristine p WHERE p.id = l.id)', spoil);
    PERFORM test.check_clean(distance);
    PERFORM test.check_coverage(spoil);
    PERFORM test.ok(max(ST_NRings(simplified)) = 1, spoil || ' leaves each row whole') FROM test.results;
END $$;

CALL mend('test.jitter(geom, 1e-9)', 0.2);
SELECT test.equal(test.vertices_kept(), (SELECT sum(ST_NPoints(geom)) FROM pristine), 'jittered vertices pair up');
CALL mend('test.jitter(geom, 0.05)', 0.2);
CALL mend('test.jitter(geom, 0.1)', 1.5);
CALL mend('ST_Translate(geom, 0.1 * random(), 0.1 * random())', 0.2);
CALL mend('CASE id % 2 WHEN 0 THEN ST_SnapToGrid(geom, 0.1) ELSE geom END', 0.1);
CALL mend('CASE id % 2 WHEN 0 THEN ST_Segmentize(geom, 0.3) ELSE geom END', 1e-6);
CALL mend('test.jitter(ST_Segmentize(geom, 0.2 + random()), 0.05)', 0.2);
CALL mend('CASE id % 2 WHEN 0 THEN ST_Simplify(geom, 0.3) ELSE geom END', 0.7);

-- Districts from another export come out as the exact unions of their municipalities.
UPDATE test.layer l SET geom = (SELECT test.jitter(geom, 0.01) FROM pristine p WHERE p.id = l.id);
CREATE TABLE members AS
SELECT id, -dense_rank() OVER (ORDER BY scene, ST_X(centre) < 12, ST_Y(centre) < 12) AS district, scene, geom
FROM pristine, ST_Centroid(geom) centre;
INSERT INTO test.layer
SELECT district, test.jitter(ST_Segmentize(ST_Union(geom), 0.7), 0.01), scene FROM members GROUP BY district, scene;
SELECT test.check_clean(0.1);
SELECT test.none($$(
    SELECT scene, id, 'not nested', simplified FROM test.results d WHERE id < 0 AND NOT ST_Equals(simplified,
        (SELECT ST_Union(simplified) FROM test.results JOIN members USING (id) WHERE district = d.id)))$$, 'two levels');

-- Scenes on a small grid, full of invalid rings, touches and overlaps.
CALL test.make_scenes(12, 0.41);
SELECT test.check_clean(distance) FROM unnest(ARRAY[0, 0.3, 1, 100]) distance;
DELETE FROM test.context;
SELECT test.check_clean(0.4), test.none('test.slivers', 'closed');

SELECT test.clean(0.2, '{"coverage": true}');
SELECT test.none('test.soundness_faults()', 'a coverage is sound');
SELECT test.none($$(SELECT scene, ids[1], 'overlap', geom FROM test.faces WHERE cardinality(ids) > 1)$$, 'a coverage');

SELECT test.clean(0, '{"coverage": true, "merge_area": 20}');
SELECT test.none('test.soundness_faults()', 'merging is sound');
SELECT test.none($$(
    SELECT scene, ids[1], 'speck', geom FROM test.faces f WHERE ST_Area(geom) < 20 AND (ids = '{}' OR EXISTS (
        SELECT FROM test.results r WHERE r.scene = f.scene AND r.id <> ids[1]
            AND ST_Relate(ST_CollectionExtract(simplified, 3), f.geom, '****1****'))))$$, 'merge_area');

-- Neither the order of rows nor the way that paths run makes a difference.
SELECT test.equal(count(*) FILTER (WHERE ST_AsEWKB(forward) <> ST_AsEWKB(backward)), 0::bigint, 'row order'),
    test.equal(count(*) FILTER (WHERE ST_Normalize(forward)::bytea <> ST_Normalize(reversed)::bytea), 0::bigint, 'direction')
FROM (SELECT ST_CleanSubdivisionWin(geom, 1) OVER (PARTITION BY scene ORDER BY id) AS forward,
          ST_CleanSubdivisionWin(geom, 1) OVER (PARTITION BY scene ORDER BY id DESC) AS backward,
          ST_CleanSubdivisionWin(ST_Reverse(geom), 1) OVER (PARTITION BY scene) AS reversed
      FROM test.layer) results;

-- The option is the function followed by the simplifier.
SELECT test.equal(count(*) FILTER (WHERE ST_AsEWKB(together) <> ST_AsEWKB(apart)), 0::bigint, 'snap with ' || method)
FROM test.methods, LATERAL (
    SELECT together, ST_SimplifySubdivisionWin(cleaned, 3, NULL, method) OVER (PARTITION BY scene) AS apart
    FROM (SELECT scene, ST_CleanSubdivisionWin(geom, 0.3) OVER (PARTITION BY scene) AS cleaned,
              ST_SimplifySubdivisionWin(geom, 3, NULL, method, '{"snap": true}') OVER (PARTITION BY scene) AS together
          FROM test.layer) cleaned) results
GROUP BY method;

-- A layer that lacks only the vertices of its T-junctions keeps its ground, however large the distance.
SELECT setseed(0.5);
CREATE TABLE bricks AS
SELECT ST_MakeEnvelope(x, y, lead(x, 1, 30) OVER (PARTITION BY y ORDER BY x), y + 1) AS geom
FROM generate_series(0, 29) x, generate_series(0, 29) y WHERE x = 0 OR random() < 0.5 + 0 * (x + y);
SELECT test.ok(bool_and(ST_Equals(geom, cleaned)), 'bricks keep their ground')
FROM (SELECT geom, ST_CleanSubdivisionWin(geom, 4, options => '{"coverage": true}') OVER () AS cleaned FROM bricks) results;

-- So does one whose T-junctions are a rounding error off their edges.
SELECT test.ok(max(abs(ST_Area(cleaned) - ST_Area(geom))) < 1e-6, 'turned bricks keep their ground')
FROM (SELECT turned AS geom, ST_CleanSubdivisionWin(turned, 4, options => '{"coverage": true}') OVER () AS cleaned
      FROM bricks, ST_Rotate(geom, 0.3) turned) results;
