# The postgis/postgis image with topo_simplify. The tag must be of a Debian image, not an Alpine one.
ARG POSTGIS_TAG=18-3.6

FROM rust:1.95-slim AS rust
RUN rustup component add rustfmt

FROM postgis/postgis:$POSTGIS_TAG AS build
ENV CARGO_HOME=/usr/local/cargo RUSTUP_HOME=/usr/local/rustup PATH=/usr/local/cargo/bin:$PATH
COPY --from=rust $CARGO_HOME $CARGO_HOME
COPY --from=rust $RUSTUP_HOME $RUSTUP_HOME
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates make
WORKDIR /src
COPY . .
RUN make dist && mkdir /dist && tar -xf target/topo_simplify-*.tar.gz -C /dist --strip-components 1

FROM postgis/postgis:$POSTGIS_TAG
COPY --from=build /dist /opt/topo_simplify
RUN /opt/topo_simplify/install
