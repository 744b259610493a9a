# What was made under each release works with this library, before and after ALTER EXTENSION
# UPDATE and after a dump and restore, and the update leaves the catalog of a fresh installation.

. tests/support.sh
export PGOPTIONS='-c client_min_messages=warning'
fresh=$PGDATABASE

# check_database RELEASE_FOLDER WHEN
check_database() {
    echo "$2:"
    sql -f "$1/answers.sql" | diff -u "$1/answers.txt" -
    expect "$(sql -c 'TABLE maps.answers EXCEPT TABLE maps.stored_answers')" '' 'the materialized view'
    sql -c 'REFRESH MATERIALIZED VIEW maps.stored_answers'
    expect "$(sql -c 'TABLE maps.answers EXCEPT TABLE maps.stored_answers')" '' 'the refreshed view'
    expect "$(sql -c "
        SELECT bool_and(ST_AsEWKB(ST_FilterByM(old.geom, level)) = ST_AsEWKB(ST_FilterByM(new.geom, level)))
        FROM maps.stored_ranking old JOIN maps.rankings new USING (id), unnest('{0.1,0.4,1,5,1e300}'::float8[]) level")" \
        t 'the levels of a stored ranking'
}

# The option replace builds over the release's tile layer, whose grants and callers stay.
check_replace() {
    local call="CALL ST_CreateTileLayer('features', 'geom', 'atlas', '{name}', 'id', 6, 9, 'landmarks', options =>"
    local tiles="SELECT md5(string_agg(md5, '' ORDER BY z)), sum(bytes) > 0 FROM maps.tiles" replaced
    sql -c 'GRANT SELECT ON maps.atlas_pieces TO PUBLIC'
    replaced=$(sql -c 'SET search_path = maps, public' -c "$call '{\"replace\": true}')" -c "$tiles")
    expect "${replaced#*|}" t 'a view of the tiles of a replaced layer'
    expect "$(sql -c "SELECT has_table_privilege('public', 'maps.atlas_pieces', 'SELECT'), count(_tile_cell) > 0 FROM maps.atlas_pieces")" \
        't|t' 'its grant and its cells'
    expect "$(sql -c 'REFRESH MATERIALIZED VIEW CONCURRENTLY maps.atlas_pieces' -c "$tiles")" "$replaced" 'its refresh'
    expect "$(sql -c 'SET search_path = maps, public' -c "$call '{\"replace\": true, \"live\": true}')" -c 'DELETE FROM features' \
        -c "SELECT count(*) > 0 FROM ST_RefreshTileLayer('atlas')" -c 'SELECT sum(bytes) FROM tiles' | xargs)" 't 0' 'a live layer in its place'
}

# Once they are set free, pg_dump writes out the members: bodies, settings, comments and grants.
definitions() {
    sql -d "$1" <<'SQL'
SELECT format('ALTER EXTENSION topo_simplify DROP %s %s', type, identity)
FROM pg_depend, pg_identify_object(classid, objid, 0)
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'topo_simplify') \gexec
SQL
    pg_dump -d "$1" --schema-only --schema public | grep -Ev '^(\\(un)?restrict |$)'
}

expected=$(definitions "$fresh")
expect "$(grep -c '^CREATE PROCEDURE public.st_simplifytable' <<<"$expected")" 1 'the dump shows the members'

for release in tests/releases/*; do
    version=${release##*/}
    install -m 644 "$release/topo_simplify--$version.sql" "$SANDBOX/root$("${PG_CONFIG:-pg_config}" --sharedir)/extension"
    PGDATABASE=${fresh}_$version
    createdb
    sql -c "CREATE EXTENSION topo_simplify VERSION '$version' CASCADE" -f "$release/database.sql" \
        -c 'CREATE TABLE maps.stored_ranking (LIKE maps.rankings)' -c "\copy maps.stored_ranking FROM $release/ranking.tsv"
    check_database "$release" "under the catalog of $version"
    sql -c 'ALTER EXTENSION topo_simplify UPDATE'
    check_database "$release" "after the update from $version"
    createdb "${PGDATABASE}_restored"
    pg_dump | sql -d "${PGDATABASE}_restored" -o /dev/null
    PGDATABASE=${PGDATABASE}_restored check_database "$release" "after a restore of what $version made"
    [ "$(sql -c "SELECT to_regclass('maps.atlas_pieces') IS NULL")" = t ] || check_replace
    # What depends on a member would move it forward in the dump.
    sql -c 'DROP SCHEMA maps CASCADE'
    definitions "$PGDATABASE" | diff -u --label updated --label fresh - <(echo "$expected")
done
