-- Input that is refused, by every function that takes it.

-- Each call has slots for the geometry, tolerance, context, method and options.
CREATE TABLE calls (call text, is_layer boolean);
INSERT INTO calls VALUES
    ('ST_SimplifyConsistent(%s, %s, %s, %s, %s)', false),
    ('ST_SimplifyWithNeighbors(%s, %s, NULL, %s, %s, %s)', false),
    ('ST_SimplifySubdivisionWin(%s, %s, %s, %s, %s) OVER ()', true),
    ('ST_SimplifySubdivision(%s, %s, %s, %s, %s)', true);

-- The arguments are SQL, and may use n, which is 1 in the first row and 2 in the second.
CREATE FUNCTION refuses(code text, pattern text,
    geom text DEFAULT $$'LINESTRING(0 0,5 1,10 0)'$$, tolerance text DEFAULT '2', context text DEFAULT 'NULL',
    method text DEFAULT $$'dp'$$, options text DEFAULT $$'{}'$$, layers_only boolean DEFAULT false)
RETURNS void LANGUAGE sql AS $$
    SELECT test.fails(
        format('SELECT ' || call || ' FROM generate_series(1, 2) AS n', geom, tolerance, context, method, options),
        code, pattern)
    FROM calls WHERE is_layer OR NOT layers_only;
$$;

SELECT refuses('22023', 'tolerance%0 to Infinity%-1.5%', tolerance => '-1.5');
SELECT refuses('22023', 'tolerance%0 to Infinity%NaN%', tolerance => $$'NaN'$$);
SELECT refuses('22023', 'tolerance%-1%', tolerance => '3 - 2 * n');

SELECT refuses('22023', '%"fastest"%' || method || '%', method => $$'fastest'$$) FROM test.methods;
SELECT refuses('22023', '%"radial"%allowed%', method => $$'radial'$$);

SELECT refuses('22023', pattern, method => quote_literal(method), options => quote_literal(options)) FROM (VALUES
    ('dp', '{"clearence": 1}', '%"clearence"%allowed%clearance%'),
    ('dp', '[1]', '%object%[1]%'),
    ('dp', '{"clearance": -1}', '%"clearance"%-1%'),
    ('dp', '{"clearance": "far"}', '%"clearance"%far%'),
    ('dp', '{"lonlat": 1}', '%"lonlat"%true or false%'),
    ('dp', '{"precision": 0.1}', '%"precision"%allowed%'),
    ('dp', '{"min_angle": 30}', '%"min_angle"%allowed%'),
    ('star', '{"min_angle": 30}', '%"min_angle"%allowed%'),
    ('minimal', '{"min_angle": 181}', '%"min_angle"%181%'),
    ('minimal', '{"z": true}', '%"z"%allowed%'),
    ('star', '{"z": true}', '%"z"%allowed%'),
    ('visvalingam', '{"z": true}', '%"z"%allowed%'),
    ('dp', '{"keep_fraction": 1.5}', '%"keep_fraction"%'),
    ('dp', '{"min_area": -1}', '%"min_area"%'),
    ('dp', '{"keep_fraction": 0.5, "local": true}', '%keep_fraction%')) AS cases (method, options, pattern);

SELECT refuses('22023', '%dp%star%', method => $$(ARRAY['dp', 'star'])[n]$$, layers_only => true);
SELECT refuses('22023', '%"clearance": 1%"clearance": 2%',
    options => $$jsonb_build_object('clearance', n)$$, layers_only => true);

SELECT refuses('22023', '%SRID%4326%4327%', geom => 'ST_Point(n, 0, 4325 + n)', layers_only => true);
SELECT refuses('22023', '%SRID%' || srid || '%', geom => 'ST_Point(0, 0, 4326)', context => 'ST_Point(1, 1, 3857)')
FROM unnest('{4326,3857}'::text[]) AS srid;
SELECT test.fails($$SELECT ST_SimplifyWithNeighbors(ST_Point(0, 0, 4326), 1, ST_Point(0, 0, 3857))$$,
    '22023', '%SRID%3857%');

SELECT refuses('22023', '%vertex 2%not finite%', geom => format('ST_MakeLine(ST_Point(0, 0), ST_Point(%s))', xy))
FROM unnest(ARRAY[$$'NaN', 1$$, $$1, 'NaN'$$, $$'Infinity', 1$$, $$1, '-Infinity'$$]) AS xy;
SELECT refuses('22023', 'row 2, vertex 1%', layers_only => true,
    geom => $$ST_Point((ARRAY[0, 'Infinity'::float8])[n], 0)$$);
SELECT refuses('22023', 'context%vertex 1%not finite%', context => $$ST_Point('Infinity', 0)$$);

CREATE TABLE unsupported AS SELECT quote_literal(wkt) AS geom FROM unnest(ARRAY[
    'CIRCULARSTRING(0 0,1 1,2 0)',
    'COMPOUNDCURVE((0 0,1 1),CIRCULARSTRING(1 1,2 2,3 1))',
    'CURVEPOLYGON(CIRCULARSTRING(0 0,2 0,0 0))',
    'MULTICURVE((0 0,1 1))',
    'MULTISURFACE(((0 0,1 0,1 1,0 0)))',
    'TIN(((0 0,1 0,1 1,0 0)))',
    'POLYHEDRALSURFACE(((0 0,1 0,1 1,0 0)))',
    'GEOMETRYCOLLECTION(POINT(0 0),CIRCULARSTRING(0 0,1 1,2 0))']) AS wkt;
SELECT refuses('0A000', '%ST_CurveToLine%', geom => geom), refuses('0A000', '%ST_CurveToLine%', context => geom),
    test.fails(format('SELECT ST_SimplifyClassic(%s, 1)', geom), '0A000', '%ST_CurveToLine%'),
    test.fails(format('SELECT ST_SetEffectiveToleranceWin(%s) OVER ()', geom), '0A000', '%ST_CurveToLine%')
FROM unsupported;
