# The recipe of docs/install.md for managed hosts, read from that page. The host is a second
# server without the extension, where PostGIS has a schema of its own and the role is ordinary.

. scripts/server.sh
. tests/support.sh
export PGOPTIONS='-c client_min_messages=warning'
home=$SANDBOX/managed

step() { doc_sql docs/install.md 'Managed hosts' "$1"; }
as_admin() { sql -h "$home" -d maps "$@"; }
as_app() { PGPASSWORD=secret sql -h "$home" -d maps -U app "$@"; }

(umask 022 && mirror_installation "$SANDBOX/root_managed")
start_server managed "$SANDBOX/root_managed"
trap 'stop_server managed' EXIT
createdb -h "$home" maps
printf '%s\n' 'local all postgres trust' 'local all app scram-sha-256' >"$home/data/pg_hba.conf"
as_admin -o /dev/null <<'SQL'
CREATE SCHEMA extensions;
CREATE EXTENSION postgis SCHEMA extensions;
CREATE ROLE app LOGIN PASSWORD 'secret';
ALTER ROLE app SET search_path = public, extensions;
GRANT USAGE ON SCHEMA extensions TO app;
GRANT CREATE ON SCHEMA public TO app;
SELECT pg_reload_conf();
SQL
expect "$(as_admin -c 'SELECT extname FROM pg_extension ORDER BY 1' | xargs)" 'plpgsql postgis' "the host's extensions"
as_app -f examples/demo/sample.sql

# The local server has the sample too, as that of `make psql` does.
sql -f examples/demo/sample.sql
connect=$(step 2 | sed "s|host '[^']*'|host '$home'|")
expect "$(grep -c "host '$home'" <<<"$connect")" 1 "the recipe is pointed at the test's own server"
step 1 | as_app
sql <<<"$connect"

stored() { as_app -c 'SELECT id, md5(ST_AsEWKB(geom)) FROM counties_simple ORDER BY id'; }
made_here() {
    sql -c 'SELECT id, md5(ST_AsEWKB(ST_SimplifySubdivisionWin(geom, 0.01, (SELECT ST_Collect(geom) FROM towns)) OVER ()))
            FROM counties ORDER BY id'
}

step 3 | sql
expect "$(stored)" "$(made_here)" 'the host has the bytes of a local call'
expect "$(as_app -c 'SELECT sum(ST_NPoints(simple.geom)) < sum(ST_NPoints(counties.geom)) / 2
                     FROM counties JOIN counties_simple simple USING (id)')" t 'it is simpler'

edit='DELETE FROM counties WHERE id % 3 = 0'
as_app -c "$edit"
sql -c "$edit"
step 3 | sql
expect "$(stored)" "$(made_here)" 'a second run follows an edit'

as_app -c 'ALTER TABLE counties_simple ADD CONSTRAINT refuses CHECK (id < 20) NOT VALID'
expect "$(step 3 | sql 2>&1 | grep -c 'violates check constraint "refuses"')" 1 'the host refuses a row'
expect "$(stored)" "$(made_here)" 'a failed run leaves the old result'
