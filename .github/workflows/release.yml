name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    # The packages need a C library no older than the one they are built with.
    container: rust:1.95-bookworm
    strategy:
      matrix:
        postgres: [15, 16, 17, 18]
    env:
      PG_CONFIG: /usr/lib/postgresql/${{ matrix.postgres }}/bin/pg_config
      DEBEMAIL: ${{ github.repository_owner }}@users.noreply.github.com
      DEBIAN_FRONTEND: noninteractive
    steps:
      - uses: actions/checkout@v5
      - name: Pick the PostgreSQL version, from its makers' repository
        run: |
          rustup component add rustfmt
          apt-get update
          apt-get install -y postgresql-common
          /usr/share/postgresql-common/pgdg/apt.postgresql.org.sh -y
          apt-get install -y postgresql-client-${{ matrix.postgres }}
      - run: make test-install WAYS='dist deb'
      - run: make dist deb
      - uses: actions/upload-artifact@v5
        with:
          name: pg${{ matrix.postgres }}
          path: |
            target/*.tar.gz
            target/*.deb
          if-no-files-found: error

  draft:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --draft --notes 'See CHANGELOG.md.' ./*.tar.gz ./*.deb
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
