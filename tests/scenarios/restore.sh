# A materialized view of every function survives pg_dump, pg_restore and REFRESH with
# an empty search path, in whichever schemas the two extensions are.

. tests/support.sh
work=$(mktemp -d "$SANDBOX/restore.XXXXXX")
original=$PGDATABASE

# round_trip NAME POSTGIS_SCHEMA OUR_SCHEMA
round_trip() {
    local source=${original}_$1 copy=${original}_$1_copy
    local variables=(-v gis="$2" -v ours="$3")
    local -x PGOPTIONS='-c search_path= -c client_min_messages=warning'
    createdb "$source"
    createdb "$copy"
    sql -d "$source" "${variables[@]}" <<'SQL'
CREATE SCHEMA IF NOT EXISTS :"gis";
CREATE SCHEMA IF NOT EXISTS :"ours";
CREATE EXTENSION postgis SCHEMA :"gis";
CREATE EXTENSION topo_simplify SCHEMA :"ours";
CREATE SCHEMA maps;
SET search_path = maps, :"gis", :"ours";
CREATE TABLE layer (id integer, geom geometry, tolerance float8, context geometry,
    generated geometry GENERATED ALWAYS AS (ST_SimplifyConsistent(geom, ST_ZoomTolerance(14), context)) STORED);
CREATE INDEX ON layer USING gist (ST_SimplifyClassic(geom, tolerance));
\copy layer FROM PROGRAM 'psql -Xqc "SET search_path = public" -c "COPY (SELECT id, geom, tolerance, context FROM test.waves(6, 60)) TO STDOUT"'
\set views `psql -XAtqc "SELECT format('CREATE MATERIALIZED VIEW view_%s AS SELECT %s FROM layer;', row_number() OVER (), item) FROM test.calls"`
:views
SQL
    pg_dump -Fc -d "$source" -f "$work/dump"
    pg_restore --exit-on-error -d "$copy" "$work/dump"
    expect "$(answers "$copy")" "$expected" "$1: restored"
    sql -d "$copy" <<<"SELECT 'REFRESH MATERIALIZED VIEW maps.' || matviewname FROM pg_matviews \gexec"
    expect "$(answers "$copy")" "$expected" "$1: refreshed"

    sql -d "$copy" "${variables[@]}" <<'SQL'
CREATE INDEX ON maps.layer USING gist (geom);
CALL :"ours".ST_SimplifyTable('maps.layer', 'geom', 'simple', 5);
SQL
    expect "$(sql -d "$copy" -c 'SELECT count(generated), count(simple) FROM maps.layer')" '6|6' "$1: the columns"
}

answers() { sql -d "$1" <<<"SELECT 'TABLE maps.' || matviewname FROM pg_matviews \gexec" | sort | cksum; }
expected=$(sql <<<"SELECT format('SELECT %s FROM test.waves(6, 60)', item) FROM test.calls \gexec" | sort | cksum)

round_trip apart 'Post GIS' 'Our Tools'
round_trip public public public
