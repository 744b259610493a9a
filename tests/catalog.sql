-- Lists the extension's members with all that users' views depend on.

SELECT coalesce(
    CASE prokind WHEN 'f' THEN 'function' WHEN 'w' THEN 'window' WHEN 'a' THEN 'aggregate' WHEN 'p' THEN 'procedure' END
    || format(' %s(%s)', proname, pg_get_function_arguments(pg_proc.oid))
    || concat(' returns ' || pg_get_function_result(pg_proc.oid),
        CASE provolatile WHEN 'i' THEN ', immutable' WHEN 's' THEN ', stable' ELSE ', volatile' END,
        CASE proparallel WHEN 's' THEN ', parallel safe' WHEN 'r' THEN ', parallel restricted' ELSE ', parallel unsafe' END,
        CASE WHEN proisstrict THEN ', strict' END),
    pg_describe_object(classid, objid, 0)) COLLATE "C"
FROM pg_depend LEFT JOIN pg_proc ON classid = 'pg_proc'::regclass AND objid = pg_proc.oid
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'topo_simplify')
ORDER BY 1;
