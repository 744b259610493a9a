# `make` and `make install` need Rust and the packages that `make setup` names.

PG_CONFIG ?= pg_config
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
PG18_TARGET_DIR ?= $(CARGO_TARGET_DIR)/pg18

VERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" topo_simplify.control)
PREVIOUS := $(patsubst sql/from_%.sql,%,$(wildcard sql/from_*.sql))
# These ask pg_config only when a recipe runs, as `setup` may have to install it first.
PG_MAJOR = $(shell $(PG_CONFIG) --version | sed 's/^PostgreSQL \([0-9]*\).*/\1/')
LIBDIR = $(DESTDIR)$(shell $(PG_CONFIG) --pkglibdir)
EXTDIR = $(DESTDIR)$(shell $(PG_CONFIG) --sharedir)/extension
FEATURES = --locked --no-default-features --features pg$(PG_MAJOR)
PGRX = PGRX_PG_CONFIG_PATH=$$(command -v $(PG_CONFIG)) $(CARGO)

ifeq ($(shell uname -s),Darwin)
LIBRARY := $(CARGO_TARGET_DIR)/release/libtopo_simplify.dylib
SUFFIX = $(if $(filter 15,$(PG_MAJOR)),so,dylib)
export RUSTFLAGS += -Clink-arg=-Wl,-undefined,dynamic_lookup
else
LIBRARY := $(CARGO_TARGET_DIR)/release/libtopo_simplify.so
SUFFIX = so
endif

export PG_CONFIG CARGO CARGO_TARGET_DIR

.PHONY: all install uninstall setup ready test test-engine test-sql lint clean
.PHONY: demo psql tiles test-tiles shards bench bench-engine fuzz test-layers test-stress test-install
.PHONY: test-pg18 dist deb

all:
	$(PGRX) build --release $(FEATURES)

# Under sudo, cargo is seldom on the path; then the library that `make` built is used.
install: $(if $(shell command -v $(CARGO)),all)
	@grep -qs Pg_magic_func $(LIBRARY) || { echo '$(LIBRARY) is missing or is the engine alone; run make first' >&2; exit 1; }
	install -d '$(LIBDIR)' '$(EXTDIR)'
	install -m 755 $(LIBRARY) '$(LIBDIR)/topo_simplify.$(SUFFIX)'
	install -m 644 topo_simplify.control $(wildcard sql/topo_simplify--*--*.sql) '$(EXTDIR)'
	scripts/build-sql install >'$(EXTDIR)/topo_simplify--$(VERSION).sql'
	scripts/build-sql upgrade >'$(EXTDIR)/topo_simplify--$(PREVIOUS)--$(VERSION).sql'
	chmod 644 '$(EXTDIR)'/topo_simplify--*$(VERSION).sql

uninstall:
	rm -f '$(LIBDIR)/topo_simplify.$(SUFFIX)' '$(EXTDIR)'/topo_simplify.control '$(EXTDIR)'/topo_simplify--*.sql

setup:
	@scripts/setup

ready: setup
	@$(MAKE) --no-print-directory all

test: test-engine test-sql

test-engine: setup
	$(CARGO) test --locked --no-default-features

# TESTS names some of tests/sql/*.sql and tests/scenarios/*.sh; the default is all.
test-sql: ready
	scripts/with-server scripts/test-sql $(TESTS)

lint: setup fuzz/Cargo.lock
	$(CARGO) fmt --check
	$(PGRX) clippy --all-targets $(FEATURES) -- -D warnings
	$(CARGO) fmt --check --manifest-path fuzz/Cargo.toml
	$(CARGO) clippy --no-default-features --manifest-path fuzz/Cargo.toml -- -D warnings
	scripts/lint-python

demo: ready
	@scripts/with-server examples/demo/show

psql: ready
	@scripts/with-server examples/demo/show --psql

# ARGS=--full serves all counties of the United States instead of the sample.
tiles: ready
	@scripts/with-server examples/tiles/serve $(ARGS)

test-tiles: ready
	scripts/with-server examples/tiles/serve --test

shards: ready
	@scripts/with-server examples/shards/compare

# ARGS=--quick gives a short run, and ARGS=--help lists the rest.
bench: ready
	@scripts/with-server scripts/bench $(ARGS)

# BENCH names one of the Rust benchmarks, and ARGS go to it. They are built in a folder of
# their own, as the engine alone makes a library with the extension's file name.
bench-engine:
	$(CARGO) bench --locked --no-default-features --target-dir $(CARGO_TARGET_DIR)/engine \
		--bench '$(or $(BENCH),*)' -- $(ARGS)

# The guarantees on the full real layers, which it downloads. TESTS names some of tests/layers/*.sql.
test-layers: LAYERS ?= counties coast rivers countries cities
test-layers: ready
	LAYERS='$(LAYERS)' scripts/with-server scripts/test-sql $(or $(TESTS),$(ARGS),tests/layers/*.sql)

# The long forms of the tests of safety.
test-stress: ready
	STRESS=1 scripts/with-server scripts/test-sql tests/stress/*.sql \
		$(addprefix tests/scenarios/,address_space.sh leaks.sh pgbench.sh)

# TARGETS names some of fuzz/fuzz_targets, and FUZZ_SECONDS is the time for each.
fuzz: fuzz/Cargo.lock
	@scripts/setup g++
	scripts/fuzz $(TARGETS)

# The fuzzers test the versions that the extension is built with.
fuzz/Cargo.lock: Cargo.lock
	cp $< $@

# WAYS names some of the ways in scripts/test-install; two of them need cargo-pgrx.
test-install: ready
	@scripts/setup python3 binutils $(if $(filter deb,$(or $(WAYS),deb)),dpkg-dev lintian)
	scripts/with-server scripts/test-install $(WAYS)

# The SQL tests on conda-forge's PostgreSQL 18 and PostGIS 3.6, and unless TESTS picks some,
# both ways to install the archive. It needs micromamba.
test-pg18:
	pg_config=$$(scripts/conda-postgres 18 3.6) && $(MAKE) --no-print-directory PG_CONFIG="$$pg_config" \
		CARGO_TARGET_DIR='$(PG18_TARGET_DIR)' WAYS='dist folder' test-sql $(if $(TESTS),,test-install)

dist: ready
	@scripts/setup python3 binutils
	@packaging/dist

deb: ready
	@scripts/setup python3 dpkg-dev
	@packaging/deb

clean:
	$(CARGO) clean
