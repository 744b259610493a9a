# The SQL of the docs runs: each page from top to bottom, in a fresh database that has
# the extension and the sample. A block right after the line <!-- not run --> is left out.
# Comment lines right below a query are its result, as psql -At prints it.
# And each link among the pages leads to a file, and to a heading if it names one.

. tests/support.sh
work=$(mktemp -d "$SANDBOX/docs.XXXXXX")

createdb docs
sql -d docs -c 'SET client_min_messages = warning' -c 'CREATE EXTENSION topo_simplify CASCADE' \
    -f examples/demo/sample.sql

# Other lines stay as blanks, so that an error names the page's own line.
extract() {
    awk '{ line = $0; gsub(/^[ \t]+|[ \t]+$/, "", line) }
        line == "```" { is_run = 0 }
        { is_result = is_run && line ~ /^-- / && (is_result || previous ~ /;$/) }
        is_result {
            text = substr(line, 4); gsub(/\\/, "&&", text); gsub(/\047/, "&&", text)
            print "\\qecho \047@printed " text "\047"
        }
        !is_result { print is_run ? $0 : "" }
        line == "```sql" { is_run = previous != "<!-- not run -->" }
        { previous = line }' "$1"
}

# Reads a page's output, where a result is a heading, rows and a count of them, and compares
# the rows with the lines marked @printed that follow. It notes each comparison in a file.
compare() {
    awk -v page="$1" -v tally="$work/compared" '
        function settle() {
            if (printed == "") return
            print page >>tally
            if (printed != result) { printf "%s prints:\n%sbut the result is:\n%s", page, printed, result; status = 1 }
            printed = result = ""
        }
        sub(/^@printed /, "") { printed = printed $0 "\n"; next }
        { settle() }
        /^\([0-9]+ rows?\)$/ { result = rows; rows = ""; has_heading = 0; next }
        has_heading { rows = rows $0 "\n" }
        { has_heading = 1 }
        END { settle(); exit status }'
}

# check PAGE DATABASE
check() {
    extract "$1" >"$work/${1##*/}"
    LC_ALL=C PGOPTIONS='-c client_min_messages=error' sql -d "$2" -P tuples_only=off -f "$work/${1##*/}" | compare "$1"
}

printf '%s\n' '```sql' 'VALUES (1), (2);' '-- 2' '```' >"$SANDBOX/wrong.md"
expect "$(check "$SANDBOX/wrong.md" docs | xargs)" "$SANDBOX/wrong.md prints: 2 but the result is: 1 2" \
    'a wrong result is noticed'
: >"$work/compared"

shopt -s nullglob
pages=0 broken=()
for page in README*.md docs/*.md; do
    [ -n "$(extract "$page")" ] || continue
    pages=$((pages + 1))
    createdb -T docs --strategy file_copy docs_page
    check "$page" docs_page || broken+=("$page")
    dropdb --force docs_page
done
expect "${broken[*]}" '' 'pages whose SQL fails, or gives another result'
results=$(wc -l <"$work/compared")
expect "$((results > 0))" 1 'some page prints a result'
echo "INFO:  ran the SQL of $pages pages, and compared $results results"

# A page's headings, as GitHub makes anchors of them.
anchors() { sed -n 's/^#\+ //p' "$1" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-'; }

broken=()
for page in *.md docs/*.md; do
    while IFS='#' read -r file anchor; do
        target=$(dirname "$page")/${file:-${page##*/}}
        [ -e "$target" ] && { [ -z "$anchor" ] || grep -qxFe "$anchor" <(anchors "$target"); } ||
            broken+=("$page:$file#$anchor")
    done < <(grep -oP '\]\(\K[^:)]+(?=\))' "$page")
done
expect "${broken[*]}" '' 'links that lead nowhere'
