# Martin publishes every function that takes (z, x, y) and returns bytea.
postgres:
  connection_string: ${DATABASE_URL}
  auto_publish:
    tables: false
    functions: true
