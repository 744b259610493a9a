-- Internal functions run with the caller's rights. They are open to all, whatever the default
-- privileges, so that a grant on a public name is enough.

SET LOCAL search_path = pg_catalog, pg_temp;
DO $$
BEGIN
    EXECUTE (
        SELECT format('GRANT EXECUTE ON ROUTINE %s TO PUBLIC', string_agg(pg_proc.oid::regprocedure::text, ', '))
        FROM pg_proc JOIN pg_depend ON classid = 'pg_proc'::regclass AND objid = pg_proc.oid
        JOIN pg_extension ON refobjid = pg_extension.oid
        WHERE deptype = 'e' AND extname = 'topo_simplify' AND starts_with(proname, '_'));
END $$;
