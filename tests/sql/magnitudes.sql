-- Coordinates meet the guarantees up to the ends of the allowed range, and are refused beyond.

CREATE TABLE layer AS SELECT * FROM test.waves(4, 60);

SELECT test.fails(
    format('SELECT %s FROM (SELECT id, tolerance, %s FROM layer) AS layer', item, format(columns, scale)),
    '22023', '%allowed%1e-100 to 1e100%')
FROM test.calls, unnest('{1e300,-1e300,1e-300}'::text[]) AS scale, (VALUES
    ('geom', 'ST_Scale(geom, %s, 1) AS geom, context'),
    ('context', 'geom, ST_Scale(context, 1, %s) AS context')) AS extreme (argument, columns)
WHERE strpos(call, argument) > 0;

-- Scaling by a power of two is exact, so PostGIS can judge the results at their usual size.
CREATE FUNCTION scaled(geom geometry, scale float8) RETURNS geometry RETURN ST_Scale(geom, scale, scale);
CREATE TABLE scales AS SELECT 2 ^ power::float8 AS scale FROM unnest('{-322,324}'::integer[]) AS power;

CREATE FUNCTION check_scaled(scale float8, method text) RETURNS void LANGUAGE sql AS $$
    TRUNCATE test.results;
    INSERT INTO test.results
    SELECT id, geom, scaled(ST_SimplifySubdivisionWin(
        scaled(geom, scale), 3 * scale, scaled(context, scale), method) OVER (PARTITION BY scene), 1 / scale), 3, scene
    FROM test.input;
    SELECT test.no_faults(format('%s at scale %s', method, scale)),
        test.ok(test.share_kept() < 0.9, format('%s simplifies at scale %s', method, scale));
$$;

CALL test.make_scenes(1, 0.3);
SELECT check_scaled(scale, method) FROM scales, test.methods;

-- The other functions must give what they give at the usual size.
CREATE FUNCTION at_scale(scale float8) RETURNS text
RETURN format('(SELECT id, scaled(geom, %1$L) AS geom, tolerance * %1$L AS tolerance,
    scaled(context, %1$L) AS context, %1$L::float8 AS scale FROM layer) AS layer', scale);

SELECT test.equal(test.answers(item, at_scale(scale)), test.answers(item, at_scale(1)), call || ' at scale ' || scale)
FROM scales, (VALUES
    ($$id, scaled(ST_SimplifyClassic(geom, tolerance, 'radial_dp'), 1 / scale)$$),
    ($$id, scaled(ST_SimplifyClassic(geom, tolerance, 'dp_hull'), 1 / scale)$$),
    ($$id, scaled(ST_SimplifyClassic(geom, tolerance, 'minimal'), 1 / scale)$$),
    ($$id, scaled(ST_SimplifyConsistent(geom, tolerance, context, 'dp', jsonb_build_object('clearance', scale)), 1 / scale)$$),
    ($$id, scaled(ST_FilterByM(ST_SetEffectiveToleranceWin(geom, context) OVER (), tolerance), 1 / scale)$$),
    ($$id, ST_SelectHausdorffWin(geom, tolerance) OVER ()$$),
    ($$id, (ST_RemotenessWin(geom) OVER () / scale)::numeric::float4$$),
    ($$ST_SimplifyAudit(geom, ST_SimplifyClassic(geom, tolerance), tolerance / 2, context) -> 'counts'$$)
) AS calls (call), format('concat(%s) AS answer', call) AS item;
