# Martin publishes every function that takes (z, x, y) and returns bytea. With tables on, it would also
# publish the source tables, and each layer's stored cells with all zooms on top of each other.
postgres:
  connection_string: ${DATABASE_URL}
  auto_publish:
    tables: false
    functions: true

# Martin cannot be told to forget a tile, so its cache would hide the edits to a live layer.
# Where a delay will do, write `cache: {tile_expiry: 1m}` instead.
cache: disable
