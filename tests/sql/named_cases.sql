-- Configurations that break simplifiers, WKT in and WKT out. Each has, beside the
-- vertex that must stay, one that must go.

CREATE TABLE expected (id integer, geom geometry);

-- Adds a scene. `pairs` holds each row and what dp makes of it at tolerance 5.
CREATE PROCEDURE scene(name text, pairs text[], context geometry DEFAULT NULL) LANGUAGE plpgsql AS $$
BEGIN
    FOR row IN 1 .. array_length(pairs, 1) LOOP
        INSERT INTO test.layer (geom, scene) VALUES (pairs[row][1], name);
        INSERT INTO expected VALUES (lastval(), pairs[row][2]);
    END LOOP;
    INSERT INTO test.context SELECT context, name WHERE context IS NOT NULL;
END $$;

CALL scene('shared_border', ARRAY[
    ['POLYGON((0 0,50 0,51 20,49 30,50 50,0 50,0 0))', 'POLYGON((0 0,50 0,50 50,0 50,0 0))'],
    ['POLYGON((50 0,99 0,99 50,50 50,49 30,51 20,50 0))', 'POLYGON((50 0,99 0,99 50,50 50,50 0))']]);

CALL scene('town_by_a_border', ARRAY[
    ['POLYGON((0 0,50 0,54 20,52 40,50 50,0 50,0 0))', 'POLYGON((0 0,50 0,54 20,50 50,0 50,0 0))'],
    ['POLYGON((50 0,99 0,99 50,50 50,52 40,54 20,50 0))', 'POLYGON((50 0,99 0,99 50,50 50,54 20,50 0))']],
    context => 'POINT(52 20)');

CALL scene('shell_would_jump_over_a_hole', ARRAY[
    ['POLYGON((0 0,25 -4,50 0,50 50,25 51,0 50,0 0),(24 -1,26 -1,25 -2,24 -1))',
     'POLYGON((0 0,25 -4,50 0,50 50,0 50,0 0),(24 -1,26 -1,25 -2,24 -1))']]);

CALL scene('shell_would_jump_over_an_island', ARRAY[
    ['POLYGON((0 0,25 4,50 0,50 50,25 51,0 50,0 0))', 'POLYGON((0 0,25 4,50 0,50 50,0 50,0 0))'],
    ['POLYGON((24 1,26 1,25 2,24 1))', 'POLYGON((24 1,26 1,25 2,24 1))']]);

CALL scene('shell_would_jump_over_its_own_island', ARRAY[
    ['MULTIPOLYGON(((0 0,25 4,50 0,50 50,25 51,0 50,0 0)),((24 1,26 1,25 2,24 1)))',
     'MULTIPOLYGON(((0 0,25 4,50 0,50 50,0 50,0 0)),((24 1,26 1,25 2,24 1)))']]);

CALL scene('two_chains_between_the_same_nodes', ARRAY[
    ['LINESTRING(0 0,25 1,50 0)', 'LINESTRING(0 0,50 0)'],
    ['LINESTRING(0 0,10 -4,25 -8,50 0)', 'LINESTRING(0 0,25 -8,50 0)']]);

CALL scene('chain_beside_a_straight_edge', ARRAY[
    ['LINESTRING(0 0,50 0)', 'LINESTRING(0 0,50 0)'],
    ['LINESTRING(0 0,10 2,25 3,50 0)', 'LINESTRING(0 0,25 3,50 0)']]);

CALL scene('filled_hole', ARRAY[
    ['POLYGON((0 0,90 0,90 90,0 90,0 0),(20 20,20 70,45 71,70 70,70 20,45 21,20 20))',
     'POLYGON((0 0,90 0,90 90,0 90,0 0),(20 20,20 70,70 70,70 20,20 20))'],
    ['POLYGON((70 70,45 71,20 70,20 20,45 21,70 20,70 70))', 'POLYGON((70 70,20 70,20 20,70 20,70 70))']]);

CALL scene('holes_touching_each_other', ARRAY[
    ['POLYGON((0 0,90 0,90 90,0 90,0 0),(20 40,45 41,70 40,45 10,20 40),(45 41,20 70,45 71,70 70,45 41))',
     'POLYGON((0 0,90 0,90 90,0 90,0 0),(20 40,45 41,70 40,45 10,20 40),(45 41,20 70,70 70,45 41))']]);

CALL scene('hole_touching_the_shell_at_a_vertex', ARRAY[
    ['POLYGON((0 0,25 1,50 0,50 50,25 51,0 50,0 0),(25 1,10 30,40 30,25 1))',
     'POLYGON((0 0,25 1,50 0,50 50,0 50,0 0),(25 1,10 30,40 30,25 1))']]);

CALL scene('hole_touching_the_shell_within_a_segment', ARRAY[
    ['POLYGON((0 0,20 1,30 1,50 0,50 50,25 51,0 50,0 0),(25 1,10 30,40 30,25 1))',
     'POLYGON((0 0,20 1,30 1,50 0,50 50,0 50,0 0),(25 1,10 30,40 30,25 1))']]);

CALL scene('t_junction', ARRAY[
    ['LINESTRING(0 0,10 1,25 1,50 0)', 'LINESTRING(0 0,25 1,50 0)'],
    ['LINESTRING(25 1,26 20,25 40)', 'LINESTRING(25 1,25 40)']]);

CALL scene('vertex_on_a_segment_of_another_row', ARRAY[
    ['LINESTRING(0 0,10 1,20 1,30 1,50 0)', 'LINESTRING(0 0,20 1,30 1,50 0)'],
    ['LINESTRING(25 1,26 10,24 20,25 40)', 'LINESTRING(25 1,26 10,25 40)']]);

CALL scene('thin_long_spike', ARRAY[
    ['POLYGON((0 0,50 0,50 50,26 50,25 500,24 50,12 51,0 50,0 0))',
     'POLYGON((0 0,50 0,50 50,26 50,25 500,24 50,0 50,0 0))']]);

CALL scene('spike_along_the_shortcut', ARRAY[
    ['LINESTRING(0 0,40 1,90 1,50 0)', 'LINESTRING(0 0,90 1,50 0)']]);

-- The outer turn cannot be cut short while the inner one reaches into its bulge.
CALL scene('spiral', ARRAY[
    ['LINESTRING(0 0,40 -4,80 0,80 80,40 81,0 80,0 20,40 -2,60 20,60 60,40 61,20 60)',
     'LINESTRING(0 0,40 -4,80 0,80 80,0 80,0 20,40 -2,60 20,60 60,20 60)']]);

CALL scene('closed_line', ARRAY[
    ['LINESTRING(25 0,50 0,50 50,25 51,0 50,0 0,25 0)', 'LINESTRING(25 0,50 0,50 50,0 50,0 0,25 0)']]);

CALL scene('ring_starting_on_a_collinear_vertex', ARRAY[
    ['POLYGON((25 0,50 0,50 50,0 50,0 0,25 0))', 'POLYGON((50 0,50 50,0 50,0 0,50 0))']]);

CALL scene('start_vertex_at_node', ARRAY[
    ['POLYGON((25 0,50 0,50 50,25 51,0 50,0 0,25 0))', 'POLYGON((25 0,50 0,50 50,0 50,0 0,25 0))'],
    ['LINESTRING(25 0,25 -20)', 'LINESTRING(25 0,25 -20)']]);

-- After da Silva and Wu's Figure 2. Both bulges would pass over the context's upper
-- end, which so stays on its side of the whole line while the segment is crossed twice.
CALL scene('segment_crossed_while_its_ends_keep_their_sides', ARRAY[
    ['LINESTRING(-40 0,20 4,80 0,78 -20,75 -40,70 -1,20 2,-30 -1)',
     'LINESTRING(-40 0,20 4,80 0,75 -40,70 -1,20 2,-30 -1)']],
    context => 'LINESTRING(20 1,20 -20)');

CALL scene('context_along_a_stretch', ARRAY[
    ['LINESTRING(0 0,10 1,20 0,25 1,30 0,40 1,50 0)', 'LINESTRING(0 0,20 0,25 1,30 0,50 0)']],
    context => 'POLYGON((20 0,25 1,30 0,25 -20,20 0))');

CALL scene('context_point_on_a_vertex', ARRAY[
    ['LINESTRING(0 0,10 1,25 1,50 0)', 'LINESTRING(0 0,25 1,50 0)']], context => 'POINT(25 1)');

CALL scene('context_point_on_the_shortcut', ARRAY[
    ['LINESTRING(0 0,10 2,25 3,50 0)', 'LINESTRING(0 0,25 3,50 0)']], context => 'POINT(25 0)');

SELECT test.check(5);
SELECT test.same(simplified, geom, scene) FROM test.results JOIN expected USING (id);

-- Which of two like chains becomes the straight edge is the method's choice.
INSERT INTO test.layer (scene, geom) VALUES
    ('lens', 'LINESTRING(0 0,25 1,50 0)'), ('lens', 'LINESTRING(0 0,25 -1,50 0)'),
    ('lens with a polygon between', 'POLYGON((0 0,25 -1,50 0,25 1,0 0))'),
    ('lens with a polygon between', 'POLYGON((0 0,25 1,50 0,25 40,0 0))'),
    ('lens with a polygon between', 'POLYGON((0 0,25 -40,50 0,25 -1,0 0))');
INSERT INTO test.layer (scene, geom)
SELECT 'tight spiral', ST_MakeLine(ST_Point(turn * cos(turn), turn * sin(turn)) ORDER BY turn)
FROM generate_series(1, 60, 0.2) AS turn;

SELECT test.check(tolerance, method, jsonb_build_object('local', local))
FROM test.methods, unnest('{0,5,30,Infinity}'::float8[]) AS tolerance, unnest('{f,t}'::boolean[]) AS local;
