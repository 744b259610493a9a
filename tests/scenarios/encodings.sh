# Text comes in and goes out in the database's encoding.

. tests/support.sh
export PGCLIENTENCODING=UTF8 PGOPTIONS='-c client_min_messages=warning'

# says STATEMENT TEXT: the statement fails with a message that has the text.
says() {
    local message
    message=$(sql -c "$1" 2>&1) || true
    [[ $message == ERROR:*"$2"* ]] || expect "$message" "ERROR: ...$2..." "$1 in $PGDATABASE"
}

for pair in UTF8:größe地図 LATIN1:größe EUC_JP:地図 SQL_ASCII:größe; do
    word=${pair#*:}
    PGDATABASE=encoded_${pair%:*}
    createdb -T template0 -E "${pair%:*}"
    sql -c 'CREATE EXTENSION topo_simplify CASCADE' \
        -c "CREATE FUNCTION refuse() RETURNS geometry LANGUAGE plpgsql AS \$\$ BEGIN RAISE '$word'; END \$\$" \
        -c "CREATE TABLE \"$word\" AS SELECT 'LINESTRING(0 0,5 1,10 0)'::geometry AS \"$word\"" \
        -c "CREATE INDEX ON \"$word\" USING gist (\"$word\")"
    says "SELECT ST_SimplifyConsistent('POINT(0 0)', 1, method => '$word')" "unknown method \"$word\""
    says "SELECT ST_SimplifySubdivisionWin('POINT(0 0)', 1, options => '{\"$word\": 1}') OVER ()" "\"$word\" is not an option"
    says "SELECT ST_SimplifySubdivision('POINT(0 0)', 1, NULL, 'dp', '{\"z\": \"$word\"}')" "not \"$word\""
    says "SELECT ST_SimplifyClassic('POINT(0 0)', 1, repeat('$word', 100000))" "unknown method \"$word$word"
    says 'SELECT ST_SimplifySubdivisionWin(refuse(), 1) OVER ()' "$word"
    expect "$(sql -c "SELECT ST_AsTopoJSON(t, '${word}2', '{\"name\": \"$word\"}')::json #>> '{objects,$word,geometries,0,properties,$word}'
        FROM (SELECT '$word' AS \"$word\", 'POINT(0 0)'::geometry AS \"${word}2\") t")" "$word" "ST_AsTopoJSON in $PGDATABASE"
    options="jsonb_build_object('other_tables', ARRAY[quote_ident('$word')])"
    expect "$(sql -c "CALL ST_SimplifyTable('\"$word\"', '$word', '${word}2', 2, options => $options)" \
        -c "SELECT ST_NPoints(\"${word}2\") FROM \"$word\"")" 2 "ST_SimplifyTable in $PGDATABASE"
done
