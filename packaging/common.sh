# What the archive and the Debian package share, for their scripts to source.

cd "$(dirname "$0")/.." || exit
umask 022

major=$("${PG_CONFIG:-pg_config}" --version | sed 's/^PostgreSQL \([0-9]*\).*/\1/')
version=$(sed -n "s/^default_version = '\(.*\)'/\1/p" topo_simplify.control)
target=${CARGO_TARGET_DIR:-target}

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# install_docs FOLDER: the manual with all that it links to, and the notices of the crates in the library.
install_docs() {
    install -d "$1"
    cp -R --parents --no-preserve=mode README.md CHANGELOG.md CONTRIBUTING.md LICENSE-* docs examples/*/*.sql "$1"
    python3 -X utf8 packaging/notices.py --locked --no-default-features --features "pg$major" >"$1/NOTICES"
}
