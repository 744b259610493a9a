-- Collections nest 64 deep, and no deeper.

CREATE FUNCTION nested(geom geometry, depth integer) RETURNS geometry
RETURN (repeat('GEOMETRYCOLLECTION(', depth) || ST_AsText(geom) || repeat(')', depth))::geometry;

CREATE TABLE layer AS SELECT * FROM test.waves(4, 60);
CREATE FUNCTION source(geom_depth integer, context_depth integer) RETURNS text
RETURN format('(SELECT id, nested(geom, %s) AS geom, tolerance, nested(context, %s) AS context FROM layer) AS layer',
              geom_depth, context_depth);

-- PostgreSQL's least stack allowance, and helper threads with stacks of their own.
SET max_stack_depth = '100kB';
SET topo_simplify.threads = 2;

SELECT test.same(ST_SimplifyConsistent(nested(geom, 64), tolerance, nested(context, 64)),
                 nested(ST_SimplifyConsistent(nested(geom, 0), tolerance, nested(context, 0)), 64), 'the deepest')
FROM layer;
SELECT test.equal(cardinality(test.answers(item, source(64, 64))), cardinality(test.answers(item, 'layer')), call)
FROM test.calls;

SELECT test.fails(format('SELECT %s FROM %s', item, source(depth, 0)), '54000', '%nested more than 64 deep%')
FROM test.calls, unnest('{65,1000}'::integer[]) AS depth;
SELECT test.fails(format('SELECT %s FROM %s', item, source(0, depth)), '54000', '%nested more than 64 deep%')
FROM test.calls, unnest('{65,1000}'::integer[]) AS depth WHERE call LIKE '%context%';
