-- On the real layers, ST_SimplifyTable gives the bytes of the local window function,
-- and the audit finds no fault in them.

SET client_min_messages = warning;

CREATE FUNCTION check_layer(layer regclass, tolerance float8, context geometry) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    wrong bigint;
    report jsonb;
BEGIN
    EXECUTE format($sql$
        SELECT count(*) FILTER (WHERE ST_AsEWKB(simple) IS DISTINCT FROM ST_AsEWKB(expected))
        FROM (SELECT simple, ST_SimplifySubdivisionWin(geom, $1, $2, options => '{"local": true}') OVER ()
              FROM %s) results (simple, expected)
    $sql$, layer) INTO wrong USING tolerance, context;
    PERFORM test.equal(wrong, 0, format('rows of %s that differ', layer));
    EXECUTE format('SELECT ST_SimplifyAudit(geom, simple, $1, $2) FROM %s', layer)
    INTO report USING tolerance, context;
    PERFORM test.equal(report -> 'faults', '[]', format('faults in %s', layer));
END $$;

CALL ST_SimplifyTable('counties', 'geom', 'simple', 0.01, 'cities', batch_size => 100);
SELECT check_layer('counties', 0.01, (SELECT ST_Collect(geom) FROM cities));

CALL ST_SimplifyTable('rivers', 'geom', 'simple', 0.05, commit_batches => true);
SELECT check_layer('rivers', 0.05, NULL);

CALL ST_SimplifyTable('countries', 'geom', 'simple', 0.1, batch_size => 20);
SELECT check_layer('countries', 0.1, NULL);

CALL ST_SimplifyTable('coast', 'geom', 'simple', 0.01, batch_size => 10000);
SELECT check_layer('coast', 0.01, NULL);
