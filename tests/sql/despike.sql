-- despike: a row's own narrow spikes, cuts, parts and holes go.

SET client_min_messages = warning;

CREATE FUNCTION despiked(layer geometry[], distance float8 = 0.5, options jsonb = '{}') RETURNS geometry[]
RETURN ARRAY(SELECT ST_CleanSubdivisionWin(geom, distance, options => options || '{"despike": true}') OVER () FROM unnest(layer) geom);
CREATE FUNCTION box(float8, float8, float8, float8) RETURNS geometry RETURN ST_MakeEnvelope($1, $2, $3, $4);
CREATE FUNCTION are_equal(actual geometry[], expected geometry[]) RETURNS boolean
RETURN (SELECT bool_and(ST_IsValid(a) AND ST_Equals(a, e)) FROM unnest(actual, expected) AS pairs (a, e));
CREATE FUNCTION thorny() RETURNS geometry
RETURN 'POLYGON((0 0,40 0,40 19.99,70 20,40 20.01,40 40,20.01 40,20 10,19.99 40,0 40,0 0))'::geometry;

SELECT test.same((despiked(ARRAY[thorny()], 0.5, '{"coverage": true}'))[1],
    'POLYGON((0 0,40 0,40 19.99,40 20.01,40 40,20.01 40,19.99 40,0 40,0 0))', 'a spike and a cut');
CREATE TABLE thorns AS SELECT 1 AS id, ST_SetSRID(thorny(), 3857) AS geom;
SELECT test.fails(call, '22023', 'option "despike" needs a cleaning distance above 0%') FROM (VALUES
    ('SELECT despiked(ARRAY[thorny()], 0)'),
    ($$SELECT ST_SimplifyConsistent(thorny(), 5, options => '{"despike": true}')$$),
    ($$SELECT ST_SimplifyConsistent(thorny(), 0, options => '{"despike": true, "snap": true}')$$),
    ($$SELECT ST_SimplifyAudit(thorny(), thorny(), 5, NULL, '{"despike": true}')$$),
    ($$CALL ST_CleanTable('thorns', 'geom', 'cleaned', 0, options => '{"despike": true}')$$),
    ($$CALL ST_CreateTileLayer('thorns', 'geom', 'tiled', options => '{"despike": true, "snap": false}')$$)
) AS cases (call);
SELECT test.same(ST_SimplifyConsistent(thorny(), 5, options => '{"snap": true, "despike": true}'),
    'POLYGON((0 0,40 0,40 40,0 40,0 0))', 'before simplifying');
SELECT test.same((despiked(ARRAY['POLYGON Z((0 0 1,9 0 2,9 4 3,30 4 4,9 4.1 5,9 9 6,0 9 7,0 0 1))'::geometry]))[1],
    'POLYGON Z((0 0 1,9 0 2,9 4 3,9 4.1 5,9 9 6,0 9 7,0 0 1))', 'Z stays');

SELECT test.ok(are_equal(despiked(ARRAY[given]), ARRAY[box(0, 0, 10, 10)]), what) FROM (VALUES
    ('a blunt spike', ST_Union(box(0, 0, 10, 10), box(10, 4, 30, 4.2))),
    ('one with many vertices', ST_Segmentize(ST_Union(box(0, 0, 10, 10), box(10, 4, 30, 4.2)), 0.03)),
    ('one that prolongs a side', ST_Union(box(0, 0, 10, 10), box(10, 0, 30, 0.125))),
    ('one that bends and forks', ST_Union(ARRAY[box(0, 0, 10, 10), box(10, 4, 30, 4.1), box(20, -9, 20.1, 20)])),
    ('one with a hole', ST_Difference(ST_Union(box(0, 0, 10, 10), box(10, 4, 30, 4.2)), box(15, 4.05, 20, 4.1))),
    ('a cut', ST_Difference(box(0, 0, 10, 10), box(2, 4, 10, 4.2))),
    ('a hole', ST_Difference(box(0, 0, 10, 10), box(2, 4, 8, 4.2))),
    ('a part', ST_Collect(box(0, 0, 10, 10), box(20, 0, 20.2, 90))),
    ('a part around the rest', ST_Union(box(0, 0, 10, 10), ST_Difference(box(-5, -5, 15, 15), box(-4.9, -4.9, 14.9, 14.9))))
) AS cases (what, given);
SELECT test.same((despiked(ARRAY['POLYGON((0 0,10 0,10 10,0 10,0 0),(20 0,20.1 0,20 9,20 0))'::geometry]))[1],
    'POLYGON((0 0,10 0,10 10,0 10,0 0))', 'a polygon stays one if the part that its repair made goes');

SELECT test.equal(despiked(layer)::text, layer::text, what) FROM (VALUES
    ('a wider spike stays', ARRAY[ST_Union(box(0, 0, 10, 10), box(10, 4, 30, 4.6))]),
    ('so do corners with many vertices', ARRAY[ST_Segmentize('POLYGON((0 0,20 0,0 10,0 0))'::geometry, 0.0625 * sqrt(5))]),
    ('a neck', ARRAY[ST_Union(ARRAY[box(0, 0, 10, 10), box(10, 4, 300, 4.1), box(300, 3, 302, 5)])]),
    ('an inlet to a pond', ARRAY[ST_Difference(box(0, 0, 90, 10), ST_Union(box(2, 3, 4, 5), box(4, 4, 90, 4.1)))]),
    ('a row that is narrow all over', ARRAY[ST_Collect(box(0, 0, 0.1, 50), box(5, 0, 5.1, 9))]),
    ('a hole that such a row fills', ARRAY[ST_Difference(box(0, 0, 10, 10), box(2, 4, 8, 4.2)), box(2, 4, 8, 4.2)]),
    ('lines and points', ARRAY['LINESTRING(0 0,9 0,0 0.1)', 'POINT(20 0)', NULL]::geometry[])
) AS cases (what, layer);

-- Among neighbours, a spike leaves no gap and makes no overlap.
SELECT test.ok(are_equal(despiked(given), expected), what)
FROM (VALUES (box(0, 0, 10, 10), box(10, 0, 30, 10), box(10, 4, 25, 4.125))) v (west, east, spike), LATERAL (VALUES
    ('a spike in a cut', ARRAY[ST_Union(west, spike), ST_Difference(east, spike)], ARRAY[west, east]),
    ('a spike over a neighbour', ARRAY[ST_Union(west, spike), east], ARRAY[west, east]),
    ('a spike across a bay', ARRAY[ST_Union(west, spike), ST_Difference(east, box(14, 2, 20, 10))],
        ARRAY[west, ST_Difference(east, box(14, 2, 20, 10))]),
    ('a part in a hole', ARRAY[ST_Collect(west, box(15, 4, 25, 4.1)), ST_Difference(east, box(15, 4, 25, 4.1))], ARRAY[west, east]),
    ('two levels', ARRAY[ST_Union(west, spike), ST_Difference(east, spike), ST_Union(box(0, -9, 10, 10), spike),
        ST_Difference(box(10, -9, 30, 10), spike)], ARRAY[west, east, box(0, -9, 10, 10), box(10, -9, 30, 10)])
) AS cases (what, given, expected);
SELECT test.ok(ST_Equals(result[1], box(0, 0, 10, 10)) AND ST_NRings(whole) = 1 AND ST_XMax(whole) < 30.25
               AND ST_Covers(whole, box(0, 0, 29.75, 10)), 'a spike between two rows and on into the open')
FROM despiked(ARRAY[ST_Union(box(0, 0, 10, 10), box(10, 4, 90, 4.125)), box(10, 0, 30, 4), box(10, 4.125, 30, 10)]) result,
    ST_UnaryUnion(ST_Collect(result)) whole;

SELECT test.ok(ST_NRings(ST_Union(result[1], result[2])) = 1, 'a pond between two parts does not become a sliver between rows')
FROM despiked(ARRAY[box(0, -9, 9, 9),
    'MULTIPOLYGON(((9 0,9.1 2,9 4,9 0)),((9.1 2,12 -5,20 9,9 9,9 4,9.2 4,9.1 2)))']) result;

SELECT test.ok(ST_IsEmpty(result[2]), 'a part that is a speck without its spike is merged')
FROM despiked(ARRAY[box(0, 0, 10, 10), ST_Union(box(10, 0, 12, 2), box(12, 1, 90, 1.1))], 0.5, '{"merge_area": 5}') result;
SELECT test.equal(ST_YMax((despiked(ARRAY[ST_Union(box(0, 60, 1, 61), box(0.5, 61, 0.501, 62))], metres, '{"lonlat": true}'))[1]),
        top, 'with lonlat, a spike 54 m wide at ' || metres)
FROM (VALUES (50, 62::float8), (120, 61)) v (metres, top);

-- The audit.
CREATE FUNCTION spikes_left(originals geometry[], results geometry[], tolerance float8 = 0) RETURNS jsonb
RETURN (SELECT ST_SimplifyAudit(original, result, tolerance, NULL, '{"snap": 0.5, "despike": true}') #> '{counts, spike_left}'
        FROM unnest(originals, results) AS layer (original, result));
SELECT test.equal(spikes_left(ARRAY[given], ARRAY[given], tolerance), '1', what || ' is reported'),
    test.equal(spikes_left(ARRAY[given], despiked(ARRAY[given]), tolerance), '0', what || ' is gone')
FROM unnest(ARRAY[0, 1]) tolerance, (VALUES
    ('a spike', ST_Union(box(0, 0, 10, 10), box(10, 4, 30, 4.2))),
    ('a cut', ST_Difference(box(0, 0, 10, 10), box(2, 4, 10, 4.2))),
    ('a hole', ST_Difference(box(0, 0, 10, 10), box(2, 4, 8, 4.2))),
    ('a part', ST_Collect(box(0, 0, 10, 10), box(20, 0, 20.2, 9)))) AS cases (what, given);

-- Coverages in which hairs grow from rows across their neighbours, and take that ground.
CALL test.make_coverages(6, 0.8);
CREATE TABLE pristine AS TABLE test.layer;
DO $$
DECLARE
    cell record;
    hair geometry;
BEGIN
    FOR cell IN SELECT * FROM pristine WHERE id % 16 IN (1, 6, 11) ORDER BY id LOOP
        hair := ST_Rotate(ST_Translate(box(0, 0, 4.5, 0.01 + 0.05 * random()), ST_X(centre), ST_Y(centre)),
                          pi() / 2 * test.pick(0, 3) + 0.4 * random() - 0.2, centre) FROM ST_Centroid(cell.geom) centre;
        UPDATE test.layer SET geom = CASE id WHEN cell.id THEN ST_Union(geom, hair) ELSE ST_Difference(geom, hair) END
        WHERE scene = cell.scene AND ST_Intersects(geom, hair);
    END LOOP;
END $$;
SELECT test.ok(count(*) >= 18, 'the hairs are there') FROM test.layer l JOIN pristine p USING (id)
WHERE ST_Perimeter(l.geom) > ST_Perimeter(p.geom) + 1;
SELECT test.clean(0.2, '{"despike": true}');
SELECT test.none('test.soundness_faults()', 'sound'), test.check_coverage('still a coverage');
SELECT test.at_most(max(ST_HausdorffDistance(simplified, geom))::numeric, 0.1, 'from the coverage without hairs')
FROM test.results JOIN pristine USING (id);

-- Scenes full of invalid rings, touches and overlaps. Closed walks have many sharp corners.
CALL test.make_scenes(6, 0.8);
INSERT INTO test.layer (scene, geom)
SELECT 'scribbles ' || n, ST_MakePolygon(ST_AddPoint(walk, ST_StartPoint(walk)))
FROM generate_series(1, 30) n, generate_series(1, 3) k, ST_Scale(test.walk(test.grid_point(), 15 + 0 * (n + k)), 1, 3) walk;
CREATE FUNCTION check_scenes(distance float8, options jsonb) RETURNS void LANGUAGE sql AS $$
    SELECT test.clean(distance, options);
    SELECT test.none('test.soundness_faults()', concat('sound with ', options));
    SELECT test.equal(string_agg(concat(scene, report -> 'faults'), ', ') FILTER (WHERE NOT (report -> 'ok')::boolean), NULL,
        concat('the audit at ', distance, options))
    FROM (SELECT r.scene, ST_SimplifyAudit(original, simplified, 0, context, options || jsonb_build_object('snap', distance) ORDER BY id)
          FROM test.results r JOIN test.input USING (id) GROUP BY r.scene) reports (scene, report);
$$;
SELECT check_scenes(distance, options)
FROM unnest(ARRAY[0.5, 2]) distance,
    unnest(ARRAY['{"despike": true, "coverage": true}', '{"despike": true, "merge_area": 4}', '{"despike": true}']::jsonb[]) options;

CREATE TABLE variants AS
SELECT geom, ST_CleanSubdivisionWin(geom, 2) OVER (PARTITION BY scene) AS plain,
    ST_CleanSubdivisionWin(geom, 2, options => '{"despike": true}') OVER (PARTITION BY scene ORDER BY id) AS forward,
    ST_CleanSubdivisionWin(geom, 2, options => '{"despike": true}') OVER (PARTITION BY scene ORDER BY id DESC) AS backward,
    ST_CleanSubdivisionWin(ST_Reverse(geom), 2, options => '{"despike": true}') OVER (PARTITION BY scene) AS reversed
FROM test.layer;
SELECT test.ok(count(*) FILTER (WHERE plain::bytea <> forward::bytea) > 10, 'the scenes have spikes'),
    test.ok(bool_and(ST_Area(forward) > 0 OR ST_Area(plain) = 0), 'no row vanishes'),
    test.ok(bool_and(forward::bytea = backward::bytea), 'the order of rows makes no difference'),
    test.ok(bool_and(ST_Normalize(forward)::bytea = ST_Normalize(reversed)::bytea), 'nor does the direction of rings')
FROM variants;

-- The context cannot follow, so a cut that it fills stays, and so does a spike in a cut of its own.
SELECT test.ok(ST_Equals(cleaned, given), 'a narrow along the context'),
    test.equal(ST_SimplifyAudit(given, cleaned, 0, context, '{"snap": 1, "despike": true}') -> 'ok', 'true', 'its audit')
FROM ST_Difference(box(0, 0, 10, 10), box(4.875, 3, 5.125, 10)) AS cut, ST_Difference(box(0, 0, 10, 20), cut) AS spiked,
    LATERAL (VALUES (cut, spiked), (spiked, cut)) AS cases (given, context),
    LATERAL (SELECT ST_CleanSubdivisionWin(given, 1, context, '{"despike": true}') OVER ()) AS result (cleaned)
GROUP BY given, cleaned;
