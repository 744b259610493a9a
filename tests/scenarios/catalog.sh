# The catalog changes only on purpose. CONTRIBUTING.md says what a change needs.

. tests/support.sh

sql -f tests/catalog.sql | diff -u tests/catalog.txt -

members="FROM pg_proc JOIN pg_depend ON classid = 'pg_proc'::regclass AND objid = pg_proc.oid
    WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'topo_simplify')"
expect "$(sql -c "SELECT proname $members AND obj_description(pg_proc.oid, 'pg_proc') IS NULL")" '' \
    'members without a comment'
expect "$(sql -c "SELECT proname $members AND proname LIKE 'st%' AND proargtypes[0] = 'geometry'::regtype
                  EXCEPT SELECT name FROM test.calls")" '' 'functions that tests/calls.sql leaves out'

version=$(sql -c "SELECT extversion FROM pg_extension WHERE extname = 'topo_simplify'")
expect "$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)" "$version" 'the version in Cargo.toml'
expect "$(sql -v meta="$(cat META.json)" <<<"
    SELECT meta ->> 'version', meta #>> '{provides,topo_simplify,version}' FROM CAST(:'meta' AS jsonb) meta")" \
    "$version|$version" 'the versions in META.json'
