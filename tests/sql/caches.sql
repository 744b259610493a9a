-- What a call remembers of its arguments never goes stale.

CREATE TABLE layer AS SELECT * FROM test.waves(6, 60);

CREATE FUNCTION among(context text) RETURNS text
RETURN format('(SELECT id, geom, tolerance, %s AS context FROM layer) AS layer', context);
CREATE FUNCTION literal(geometry) RETURNS text RETURN format('%L::geometry', $1);

CREATE TABLE expected AS
SELECT *, test.answers_apart(item, ARRAY(SELECT among(literal(context)) FROM layer)) AS for_each_context
FROM test.calls WHERE call LIKE '%context%';
SELECT test.ok(count(DISTINCT test.answers(item, among(literal(context)))) > 3, call || ' depends on its context')
FROM expected, layer GROUP BY call;

-- A context that changes from row to row: each row's own, or together the layer's.
SELECT test.equal(test.answers(item, 'layer'),
    test.answers_apart(item, ARRAY(SELECT 'layer WHERE id = ' || id FROM layer)), call || ' row by row')
FROM expected WHERE kind = 'scalar';
SELECT test.equal(test.answers(item, among(varying)),
    test.answers(item, among(literal(ST_Collect(ARRAY(SELECT context FROM layer))))), call || ' among ' || varying)
FROM expected, unnest(ARRAY['context', '(SELECT context FROM layer other WHERE other.id = layer.id)']) AS varying
WHERE kind = 'window';

-- A parameter is constant in each scan, and changes between them.
SELECT test.equal(test.answers('answer', format(
    'layer outside, LATERAL (%s SELECT %s FROM layer OFFSET 0) AS rescanned', prefix, replace(item, 'context', outer_value))),
    for_each_context, call || ' among ' || outer_value)
FROM expected, (VALUES
    ('', 'outside.context'),
    ('', '(SELECT outside.context)'),
    ('', '(SELECT context FROM layer other WHERE other.id = outside.id)'),
    ('WITH passed AS MATERIALIZED (SELECT outside.context)', '(TABLE passed)')) AS ways (prefix, outer_value);

SET plan_cache_mode = force_generic_plan;
DO $$
DECLARE
    calls record;
    context geometry;
    answers text[];
BEGIN
    FOR calls IN TABLE test.calls LOOP
        EXECUTE 'PREPARE prepared (geometry) AS ' || test.summary(format('SELECT %s FROM %s', calls.item, among('$1')));
        FOR context IN SELECT layer.context FROM layer UNION ALL SELECT NULL LOOP
            EXECUTE format('EXECUTE prepared (%L)', context) INTO answers;
            PERFORM test.equal(answers, test.answers(calls.item, among(literal(context))), calls.call || ', prepared');
        END LOOP;
        DEALLOCATE prepared;
    END LOOP;
END $$;

-- A subquery is constant in each execution, and changes between them.
CREATE TABLE marks AS SELECT NULL::geometry AS geom;
CREATE FUNCTION among_marks(geom geometry, tolerance float8) RETURNS geometry LANGUAGE sql
RETURN ST_SimplifyConsistent(geom, tolerance, (TABLE marks));
DO $$
DECLARE
    wave layer;
BEGIN
    FOR wave IN TABLE layer LOOP
        UPDATE marks SET geom = wave.context;
        PERFORM test.same(among_marks(wave.geom, wave.tolerance),
            ST_SimplifyConsistent(wave.geom, wave.tolerance, wave.context), 'a context table that changes');
    END LOOP;
END $$;

-- PL/pgSQL keeps an expression's state for the whole transaction, through errors too.
SELECT format($sql$
    DO $$
    DECLARE
        id integer; geom geometry; tolerance float8; context geometry; answers text[];
    BEGIN
        FOR id, geom, tolerance, context IN
            SELECT l.id, l.geom, l.tolerance, c FROM layer l, unnest(ARRAY[l.context, ST_Point('NaN', 0)]) c
        LOOP
            BEGIN
                answers := answers || md5(concat(id, %s));
            EXCEPTION WHEN invalid_parameter_value THEN
                NULL;
            END;
        END LOOP;
        PERFORM test.equal(ARRAY(SELECT unnest(answers) ORDER BY 1), test.answers(%L, 'layer'), %1$L);
    END $$
$sql$, call, item)
FROM expected WHERE kind = 'scalar' \gexec

-- The method and the options of a scalar function may change from row to row as well.
CREATE TABLE settings AS
SELECT layer.*, method, options, row_number() OVER () AS place
FROM layer, test.methods, unnest(ARRAY['{"clearance": 0}', '{"clearance": 2}', NULL]::jsonb[]) AS options
WHERE id = 1;
SELECT test.equal(test.answers(item, 'settings'),
    test.answers_apart(item, ARRAY(SELECT 'settings WHERE place = ' || place FROM settings)), 'settings by row')
FROM concat('concat(place, ST_SimplifyConsistent(geom, tolerance, context, method, options)) AS answer') AS item;
