# The SQL of the docs runs: each page from top to bottom, in a fresh database that has
# the extension and the sample. A block right after the line <!-- not run --> is left out.

. tests/support.sh
work=$(mktemp -d "$SANDBOX/docs.XXXXXX")

createdb docs
sql -d docs -c 'SET client_min_messages = warning' -c 'CREATE EXTENSION topo_simplify CASCADE' \
    -f examples/demo/sample.sql

# Other lines stay as blanks, so that an error names the page's own line.
extract() {
    awk '{ line = $0; gsub(/^[ \t]+|[ \t]+$/, "", line) }
        line == "```" { is_run = 0 }
        { print is_run ? $0 : "" }
        line == "```sql" { is_run = previous != "<!-- not run -->" }
        { previous = line }' "$1"
}

shopt -s nullglob
pages=0 broken=()
for page in README*.md docs/*.md; do
    script=$work/${page##*/}
    extract "$page" >"$script"
    grep -q . "$script" || continue
    pages=$((pages + 1))
    createdb -T docs --strategy file_copy docs_page
    PGOPTIONS='-c client_min_messages=error' sql -d docs_page -o /dev/null -f "$script" || broken+=("$page")
    dropdb --force docs_page
done
expect "${broken[*]}" '' 'pages whose SQL fails'
expect "$((pages > 0))" 1 'some page has SQL'
echo "INFO:  ran the SQL of $pages pages"
