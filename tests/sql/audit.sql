-- ST_SimplifyAudit as an aggregate: its report, its arguments and its errors.

CREATE TABLE rivers (id int, original geometry, simplified geometry, tolerance float8, town geometry);
INSERT INTO rivers VALUES
    (1, NULL, NULL, 1, NULL),
    (2, 'SRID=3857;LINESTRING(0 0,5 4,10 0)', 'SRID=3857;LINESTRING(0 0,10 0)', 4, NULL),
    (3, 'SRID=3857;LINESTRING(5 -1,5 1)', 'SRID=3857;LINESTRING(5 -1,5 1)', 0, 'SRID=3857;POINT(6 1)'),
    (4, 'SRID=3857;LINESTRING(0 9,5 9)', NULL, NULL, NULL);

SELECT test.equal(ST_SimplifyAudit(original, simplified, tolerance, town ORDER BY id), '{
    "ok": false, "rows": 2, "vertices_before": 5, "vertices_after": 4, "max_deviation": 4,
    "counts": {"vertices_changed": 0, "beyond_tolerance": 0, "shape_changed": 0, "made_invalid": 0,
               "made_non_simple": 0, "relation_changed": 1, "contact_changed": 1, "side_changed": 1},
    "faults": [
        {"kind": "relation_changed", "row": 2, "other_row": 3, "location": "SRID=3857;POINT(5 0)",
         "detail": "the relation went from FF1FF0102 to 0F1FF0102"},
        {"kind": "contact_changed", "row": 2, "other_row": 3, "location": "SRID=3857;POINT(5 0)",
         "detail": "a gap, overlap, touch or crossing came or went"},
        {"kind": "side_changed", "row": 2, "other_row": null, "location": "SRID=3857;POINT(6 1)",
         "detail": "a context vertex lies between a stretch and its shortcut"}],
    "warnings": []}', 'the whole report')
FROM rivers;

SELECT test.equal(ST_SimplifyAudit(original, simplified, 1) @> '{"ok": true, "rows": 0}', true, 'no rows')
FROM rivers WHERE false;
SELECT test.equal(ST_SimplifyAudit(original, simplified, 4) #>> '{faults,0,detail}', 'the result is NULL',
                  'a row that was not filled')
FROM rivers WHERE id = 4;
SELECT test.equal(ST_SimplifyAudit(original, ST_SetSRID(original, 4326), 4) #>> '{faults,0,detail}',
                  'the SRID changed', 'another SRID')
FROM rivers;

SET enable_sort = off;
SELECT test.ok(bool_and((report -> 'ok')::boolean), 'each group is a layer of its own')
FROM (SELECT ST_SimplifyAudit(original, simplified, tolerance, town) AS report FROM rivers GROUP BY id) groups;
RESET enable_sort;
SELECT test.equal(array_agg(ok ORDER BY id), '{true,true,false,false}', 'a growing window frame')
FROM (SELECT id, ST_SimplifyAudit(original, simplified, tolerance) OVER (ORDER BY id) ->> 'ok' AS ok
      FROM rivers) frames;

-- Whatever PostGIS stores passes when it is left alone.
SELECT test.equal(ST_SimplifyAudit(geom, geom, 0, geom) @> '{"ok": true, "max_deviation": 0}', true, 'odd shapes')
FROM unnest(ARRAY[
    'POINT EMPTY', 'POLYGON EMPTY', 'GEOMETRYCOLLECTION EMPTY', 'MULTIPOINT(EMPTY,1 1,1 1)',
    'LINESTRING(1 1,1 1)', 'POLYGON((0 0,1 1,0 0,0 0))', 'POLYGON((0 0,2 2,2 0,0 2,0 0))',
    'LINESTRING ZM(0 0 NaN 1,1 1 2 3)', '010200000001000000000000000000F03F000000000000F03F',
    'GEOMETRYCOLLECTION(POINT(0 0),GEOMETRYCOLLECTION(MULTILINESTRING(EMPTY,(0 0,1 1)),POLYGON EMPTY))'
]::geometry[]) geom;

SELECT test.equal(ST_SimplifyAudit(
    'POLYGON M((0 0 0,5 -1 1,9 0 2,9 9 3,0 0 4))', 'POLYGON M((0 0 0,9 0 2,9 9 3,0 0 4))', 1) ->> 'ok',
    'true', 'a ring whose M rises to its last vertex');
SELECT test.equal(ST_SimplifyAudit(
    'GEOMETRYCOLLECTION(LINESTRING(0 0,5 4,10 0),MULTIPOINT(5 0,7 7))',
    'GEOMETRYCOLLECTION(LINESTRING(0 0,10 0),MULTIPOINT(5 0,7 7))', 4) #>> '{counts,relation_changed}',
    '1', 'the members of a collection are features');

SELECT test.fails($$SELECT ST_SimplifyAudit('POINT(0 0)', 'POINT(0 0)', -1)$$, '22023', 'tolerance%-1');
SELECT test.fails($$SELECT ST_SimplifyAudit('POINT(0 0)', 'POINT(0 0)', 'NaN')$$, '22023', 'tolerance%NaN');
SELECT test.fails($$SELECT ST_SimplifyAudit('POINT(0 0)', 'POINT(0 0)', 1, 'SRID=4326;POINT(0 0)')$$,
                  '22023', 'mixed SRIDs: 0 and 4326%');
SELECT test.fails($$SELECT ST_SimplifyAudit('POINT(0 0)', ST_Point(0, 'Infinity'), 1)$$,
                  '22023', 'simplified row 1, vertex 1%');
SELECT test.fails($$SELECT ST_SimplifyAudit('CIRCULARSTRING(0 0,1 1,2 0)', 'POINT(0 0)', 1)$$,
                  '0A000', '%ST_CurveToLine%');

SET topo_simplify.max_memory = '4MB';
SELECT test.fails($$SELECT ST_SimplifyAudit(ST_Point(n, n), ST_Point(n, n), 1) FROM generate_series(1, 20000) n$$,
                  '54000', '%max_memory%');
RESET topo_simplify.max_memory;

-- 20,000 copies make 200 million pairs, far more than fit before the timeout.
SET statement_timeout = '300ms';
SELECT test.fails($$SELECT ST_SimplifyAudit('LINESTRING(0 0,1 1,2 0)', 'LINESTRING(0 0,2 0)', 1)
                    FROM generate_series(1, 20000)$$, '57014', '%timeout%');
