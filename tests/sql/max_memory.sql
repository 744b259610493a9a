-- topo_simplify.max_memory bounds every call.

CREATE TABLE small AS SELECT * FROM test.waves(3, 60);
CREATE TABLE large AS SELECT * FROM test.waves(1, 100000);
CREATE TABLE expected AS SELECT *, test.answers(item, 'small') AS answers FROM test.calls;
SELECT test.equal(current_setting('topo_simplify.max_memory'), '8GB', 'the default');

SET topo_simplify.max_memory = '1MB';
SELECT test.fails(format('SELECT %s FROM large', item), '54000', '%max_memory%ST_SimplifyTable%'),
    test.equal(test.answers(item, 'small'), answers, call || ' after a refusal')
FROM expected;
SELECT test.fails(format('SELECT %s FROM (SELECT id, small.geom, tolerance, (SELECT geom FROM large) AS context
                                          FROM small) AS layer', item), '54000', '%max_memory%')
FROM test.calls WHERE call LIKE '%context%';
SELECT test.fails(format('SELECT %s FROM small, generate_series(1, 2000)', item), '54000', '%max_memory%')
FROM test.calls WHERE kind <> 'scalar';

CREATE FUNCTION squeeze(item text) RETURNS void RETURN test.squeeze(format('SELECT %s FROM medium', item));
CREATE TABLE medium AS SELECT * FROM test.waves(4, 3000);
SELECT squeeze(item) FROM test.calls;
SET topo_simplify.threads = 2;
SELECT squeeze(replace(item, 'context)', format('context, %L)', method)))
FROM test.calls, test.methods WHERE name = 'st_simplifysubdivisionwin';
SELECT squeeze(replace(item, 'context)', format('context, options => %L)', options)))
FROM test.calls, (VALUES ('{"smooth": 2}'), ('{"side": "outer"}')) AS looks (options)
WHERE name = 'st_simplifysubdivisionwin';

-- Each pocket of a spiral holds a share of all its vertices.
SET topo_simplify.max_memory = '12MB';
SELECT test.equal(ST_NPoints(ST_SetEffectiveToleranceWin(geom) OVER ()), 25000, 'a spiral is ranked in little memory')
FROM (SELECT ST_MakeLine(ST_Point(n * cos(n / 16.0::float8), n * sin(n / 16.0::float8)) ORDER BY n)
      FROM generate_series(1, 25000) AS n) AS spiral (geom);
