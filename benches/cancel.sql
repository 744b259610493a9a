-- The inputs, calls and method of benches/cancel.
--
-- A cancel samples one moment of a call. To cover all of them, a first run is asked
-- again and again to log its memory contexts, which a backend does exactly where it
-- would act on a cancel. The longest wait for that is the gap. A second run then gets
-- a real cancel at the start of that gap, which also counts the time to unwind.
-- Helper threads stop for real cancels only, so those calls get several instead.

SET client_min_messages = warning;
SET default_toast_compression = lz4;
CREATE EXTENSION dblink;
SELECT setseed(0.5);

CREATE TABLE scribble AS
SELECT ST_MakeLine(ST_Point(random(), random(), 4326)) AS geom FROM generate_series(1, 100000);
CREATE TABLE copies AS
SELECT ST_Buffer(ST_Point(0.5, 0.5, 4326), 0.4, 8) AS geom FROM generate_series(1, 100000);
CREATE TABLE copies_in_one AS SELECT ST_Collect(geom) AS geom FROM copies;
CREATE INDEX ON scribble USING gist (geom);
CREATE INDEX ON copies USING gist (geom);
CREATE INDEX ON copies_in_one USING gist (geom);
CREATE TABLE dots AS SELECT ST_Point(random(), random(), 4326) AS geom FROM generate_series(1, 1000);

CREATE TABLE inputs (name text, context text);
INSERT INTO inputs VALUES ('coast', 'cities'), ('scribble', 'dots'), ('copies', 'dots'), ('copies_in_one', 'dots');
DELETE FROM inputs WHERE name !~ :'inputs';

-- The audit's input is stored, as PostGIS's own functions are not what is measured.
SELECT format('ALTER TABLE %I ADD rough geometry; UPDATE %1$I SET rough = ST_Simplify(geom, 0.01, true)', name),
    format('CREATE TABLE %I AS SELECT ST_Collect(geom) AS geom FROM %I', name || '_context', context),
    format('VACUUM ANALYZE %I', name)
FROM inputs \gexec

-- $context stands for the input's context.
CREATE TABLE calls (place serial, call text, threads integer DEFAULT 1);
INSERT INTO calls (call, threads)
SELECT format('ST_SimplifySubdivisionWin(geom, 0.01, $context, %L) OVER ()', method), threads
FROM generate_series(1, 2) AS threads, unnest('{dp,minimal,star,visvalingam}'::text[]) AS method;
INSERT INTO calls (call)
SELECT format('ST_SimplifyClassic(geom, 0.01, %L)', method)
FROM unnest('{radial,dp,radial_dp,dp_hull,minimal}'::text[]) AS method;
INSERT INTO calls (call) VALUES
    ($$ST_SimplifyClassic(ST_Force3D(geom), 0.01, 'dp', '{"z": true}')$$),
    ($$ST_SimplifySubdivisionWin(ST_Force3D(geom), 0.01, $context, 'dp', '{"z": true}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 0.01, $context, 'dp', '{"clearance": 0.01}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 0.01, $context, 'dp', '{"simplify_boundary": false}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 1000, $context, 'dp', '{"lonlat": true}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 1000, $context, 'dp', '{"geodesic": true}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 0.01, $context, 'dp', '{"min_area": 1}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 0.01, $context, 'dp', '{"smooth": 0.01}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 0.01, $context, 'dp', '{"side": "outer"}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 1, $context, 'dp', '{"keep_fraction": 0.2}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 0.01, $context, 'dp', '{"local": true}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 0.01, $context, 'minimal', '{"min_angle": 60}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 0.01, $context, 'dp', '{"snap": true, "grid": 0.0001}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 0.01, $context, 'dp', '{"smooth": 0.01}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(geom, 0.01, $context, 'dp', '{"side": "outer"}') OVER ()$$),
    ($$ST_CleanSubdivisionWin(geom, 0.001, $context, '{"coverage": true, "merge_area": 0.01}') OVER ()$$),
    ($$ST_CleanSubdivisionWin(geom, 0.001, $context, '{"despike": true}') OVER ()$$),
    ($$ST_AsMVTGeomWin(geom, 'BOX(-180 -180,180 180)'::box2d) OVER ()$$),
    ($$ST_SimplifySubdivision(geom, 0.01, $context)$$),
    ($$ST_SimplifyConsistent(geom, 0.01, $context)$$),
    ($$ST_SimplifyWithNeighbors(geom, 0.01, geom, $context)$$),
    ($$ST_SetEffectiveToleranceWin(geom, $context) OVER ()$$),
    ($$ST_SetEffectiveToleranceWin(geom, $context, '{"lonlat": true}') OVER ()$$),
    ($$ST_SelectHausdorffWin(geom, 0.01) OVER ()$$),
    ($$ST_RemotenessWin(geom) OVER ()$$),
    ($$ST_RemotenessWin(geom, options => '{"lonlat": true, "precision": 1e-6}') OVER ()$$),
    ($$ST_SimplifyAudit(geom, rough, 0.01, $context)$$),
    ($$ST_SimplifyAudit(geom, rough, 1000, $context, '{"geodesic": true}')$$),
    ($$ST_SimplifyAudit(geom, rough, 0.01, $context, '{"snap": true, "grid": 0.0001}')$$),
    ($$ST_SimplifyAudit(geom, rough, 0.01, $context, '{"smooth": 0.01}')$$),
    ($$ST_SimplifyTable('$input', 'geom', 'simple', 0.01)$$);

CREATE TABLE cases AS
SELECT row_number() OVER (ORDER BY name, place) AS id, name AS input, label, threads, replace(replace(
    format(CASE WHEN call LIKE 'ST_SimplifyTable%' THEN 'CALL %s' ELSE 'SELECT count(x) FROM (SELECT %s AS x FROM $input) _' END,
           call),
    '$context', format('(TABLE %I)', name || '_context')), '$input', name) AS statement
FROM inputs, calls,
    concat(replace(replace(call, '$', ''), ' OVER ()', ''), CASE WHEN threads > 1 THEN ', two threads' END) AS label
WHERE label ~ :'calls';

CREATE TABLE results (input text, label text, seconds float8, is_finished boolean, gap float8, latency float8);

CREATE FUNCTION wall() RETURNS float8 VOLATILE RETURN extract(epoch FROM clock_timestamp());
CREATE FUNCTION cpu(pid integer) RETURNS float8 VOLATILE
RETURN split_part(pg_read_file(format('/proc/%s/schedstat', pid)), ' ', 1)::float8 / 1e9;
CREATE FUNCTION is_running() RETURNS boolean VOLATILE RETURN dblink_is_busy('worker') = 1;

-- Starts a case in a new session, and returns its process id.
CREATE FUNCTION start(measured cases) RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
    pid integer;
BEGIN
    PERFORM dblink_connect('worker', format('host=%L dbname=%L user=%L',
        current_setting('unix_socket_directories'), current_database(), current_user));
    PERFORM dblink_exec('worker', format('BEGIN; LOAD ''topo_simplify''; SET client_min_messages = error;
        SET max_parallel_workers_per_gather = 0; SET topo_simplify.threads = %s', measured.threads));
    SELECT * INTO pid FROM dblink('worker', 'SELECT pg_backend_pid()') AS worker (pid integer);
    PERFORM dblink_send_query('worker', measured.statement);
    RETURN pid;
END $$;

-- Cancels it, and returns the time to the answer; NULL if it had finished.
CREATE FUNCTION stop(pid integer) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    asked float8 := wall();
    latency float8;
BEGIN
    BEGIN
        PERFORM pg_cancel_backend(pid);
        PERFORM FROM dblink_get_result('worker') AS worker (result text);
    EXCEPTION WHEN query_canceled THEN
        latency := wall() - asked;
    END;
    PERFORM dblink_disconnect('worker');
    RETURN latency;
END $$;

CREATE FUNCTION measure(
    measured cases, patience float8, log text,
    OUT seconds float8, OUT is_finished boolean, OUT gap float8, OUT latency float8
) LANGUAGE plpgsql AS $$
DECLARE
    pid integer := start(measured);
    asked float8;
    logged bigint;
    aims float8[];
    aim float8;
    waited float8;
BEGIN
    WHILE is_running() AND cpu(pid) < patience LOOP
        IF measured.threads = 1 THEN
            asked := cpu(pid);
            logged := (pg_stat_file(log)).size;
            PERFORM pg_log_backend_memory_contexts(pid);
            WHILE (pg_stat_file(log)).size = logged AND is_running() LOOP
                PERFORM pg_sleep(0.002);
            END LOOP;
            IF gap IS NULL OR cpu(pid) - asked > gap THEN
                gap := cpu(pid) - asked;
                aims := ARRAY[asked];
            END IF;
        END IF;
        PERFORM pg_sleep(0.01);
    END LOOP;
    seconds := cpu(pid);
    is_finished := NOT is_running();
    aims := coalesce(aims, ARRAY(SELECT cpu(pid) * step / 6 FROM generate_series(1, 5) AS step));
    latency := stop(pid);

    FOREACH aim IN ARRAY aims LOOP
        -- This run may be faster than the first, and over before the cancel.
        FOR attempt IN 0 .. 9 LOOP
            pid := start(measured);
            WHILE is_running() AND cpu(pid) < aim * 0.8 ^ attempt LOOP
                PERFORM pg_sleep(0.002);
            END LOOP;
            waited := stop(pid);
            EXIT WHEN waited IS NOT NULL;
        END LOOP;
        latency := greatest(latency, waited);
    END LOOP;
END $$;
