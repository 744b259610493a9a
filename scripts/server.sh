# Throwaway PostgreSQL servers, for scripts to source. They live under $SANDBOX,
# listen on private sockets only, and see a private copy of the installation.

# PostgreSQL will not run as root.
as_server() {
    if [ "$(id -u)" = 0 ]; then
        (cd / && runuser -u nobody -- "$@")
    else
        "$@"
    fi
}

# Whether the server can be told where extensions are, as from PostgreSQL 18.
has_extension_path() {
    [ "$("${PG_CONFIG:-pg_config}" --version | sed 's/^PostgreSQL \([0-9]*\).*/\1/')" -ge 18 ]
}

# Mirrors PostgreSQL's installation under a folder. A copied server binary looks
# for extensions relative to itself, so the system's own stay untouched.
mirror_installation() {
    local root=$1 option folder inner
    for option in --bindir --pkglibdir --sharedir; do
        folder=$("${PG_CONFIG:-pg_config}" "$option")
        (cd "$folder" && find . -name bitcode -prune -o -type d -print) | while read -r inner; do
            mkdir -p "$root$folder/$inner"
            find "$folder/$inner" -maxdepth 1 ! -type d ! -name 'topo_simplify*' \
                ! -name 'postgis*--*--*' ! -name 'address_standardizer*' \
                -exec sh -c 'ln -sf "$@" "$0"' "$root$folder/$inner" {} +
        done
    done
    folder=$("${PG_CONFIG:-pg_config}" --bindir)
    rm "$root$folder/postgres"
    cp "$folder/postgres" "$root$folder/postgres"
}

# start_server NAME [ROOT]: a new cluster whose socket folder is $SANDBOX/NAME.
start_server() {
    local home=$SANDBOX/$1 root=${2:-$SANDBOX/root} bin
    bin=$("${PG_CONFIG:-pg_config}" --bindir)
    mkdir -m 700 "$home"
    [ "$(id -u)" != 0 ] || chown nobody "$home"
    as_server "$bin/initdb" -D "$home/data" -U postgres -A trust -E UTF8 --locale=C --no-sync >/dev/null
    as_server tee -a "$home/data/postgresql.conf" >/dev/null <<CONF
listen_addresses = ''
unix_socket_directories = '$home'
fsync = off
CONF
    # conda-forge's server keeps to its own folders even when it is copied.
    ! has_extension_path || as_server tee -a "$home/data/postgresql.conf" >/dev/null <<CONF
extension_control_path = '$root$("${PG_CONFIG:-pg_config}" --sharedir)'
dynamic_library_path = '$root$("${PG_CONFIG:-pg_config}" --pkglibdir)'
CONF
    as_server env -u RUST_BACKTRACE "$bin/pg_ctl" start -s -w -D "$home/data" \
        -p "$root$bin/postgres" -l "$home/log" || { cat "$home/log" >&2; return 1; }
}

stop_server() {
    as_server "$("${PG_CONFIG:-pg_config}" --bindir)/pg_ctl" stop -s -m immediate -D "$SANDBOX/$1/data"
}
