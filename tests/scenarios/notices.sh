# A statement shows each kind of notice once, whatever makes the calls.

. tests/support.sh

sql <<'SQL'
CREATE TABLE layer AS
SELECT id, part, ST_SetSRID(ST_Scale(geom, 0.01, 0.01), 4326) AS geom, NULL::geometry AS context FROM test.waves(6, 20);
CREATE INDEX ON layer USING gist (geom);
SQL

# told PATTERN PSQL_ARGUMENT...: how many notices match.
told() {
    local messages
    messages=$(sql -o /dev/null "${@:2}" 2>&1) || { echo "$messages"; return; }
    grep -c "NOTICE:.*$1" <<<"$messages" || true
}

# with TOLERANCE [SRID]
with() { echo "(SELECT id, part, ST_SetSRID(geom, ${2:-4326}) AS geom, context, '$1'::float8 AS tolerance FROM layer) layer"; }

while IFS='|' read -r kind call; do
    [ "$kind" = aggregate ] && groups='GROUP BY part' || groups=
    call=${call/OVER ()/OVER (PARTITION BY part)}
    query="SELECT $call, ${call/geom/ST_Reverse(geom)} FROM"
    expect "$(told lonlat -c "$query $(with 100) $groups")" 1 "$call in degrees"
    expect "$(told '' -c "$query $(with 1) $groups" -c "$query $(with Infinity) $groups" \
        -c "$query $(with 100 3857) $groups" -c "$query $(with 100 0) $groups")" 0 "$call with no mistake"
done < <(sql -c "SELECT kind, call FROM test.calls WHERE call LIKE '%tolerance%' AND name <> 'st_simplifyaudit'")

query='SELECT ST_SimplifyConsistent(geom, tolerance) FROM'
expect "$(told lonlat -c "$query $(with 5 4269)" -c "$query $(with 5 4258)")" 2 'two statements of one session'
expect "$(told lonlat -v lonlat='{"lonlat": true}' <<<"
    SELECT ST_SimplifyConsistent(geom, 100, options => :'lonlat'), ST_SimplifyWithNeighbors(geom, 100, NULL, options => :'lonlat'),
        ST_SimplifySubdivisionWin(geom, 100, options => :'lonlat') OVER (), ST_SelectHausdorffWin(geom, 100, options => :'lonlat') OVER ()
    FROM layer;
    CALL ST_SimplifyTable('layer', 'geom', 'metres', 100, options => :'lonlat');")" 0 'with lonlat'
expect "$(told lonlat -c "CALL ST_SimplifyTable('layer', 'geom', 'simple', 100, batch_size => 1, commit_batches => true)")" \
    1 'batches that commit'

query="SELECT ST_SimplifyConsistent(geom, 100, geom),
    ST_SimplifySubdivisionWin(geom, 0, options => '{\"keep_fraction\": 0.01}') OVER (PARTITION BY id) FROM layer"
for kind in lonlat ST_SimplifyWithNeighbors keep_fraction; do
    expect "$(told $kind -c "$query")" 1 "the notice of $kind among others"
done
