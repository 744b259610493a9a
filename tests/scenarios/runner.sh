# A SQL test cannot pass without having checked something.

. tests/support.sh

verdict() { if run_sql - <<<"$1" >/dev/null 2>&1; then echo passes; else echo fails; fi; }

expect "$(verdict "SELECT test.ok(n > 0, 'positive') FROM generate_series(1, 2) n;")" passes 'a true assertion'
expect "$(verdict "SELECT test.ok(n > 1, 'large') FROM generate_series(1, 2) n;")" fails 'a false assertion'
expect "$(verdict "SELECT test.ok(n > 0, 'positive') FROM generate_series(1, 0) n; SELECT 1;")" fails 'an assertion on no rows'
