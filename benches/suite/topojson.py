"""The size of a layer as GeoJSON, and as TopoJSON from `ST_AsTopoJSON` and from topojson-server."""

import gzip
import json
import subprocess

from . import database, report
from .measure import Settings

DIGITS = 4
CELL = 10**-DIGITS
GEOJSON = (
    """SELECT '{{"type":"FeatureCollection","features":[' """
    "|| string_agg(ST_AsGeoJSON(t, 'geom', {}), ',' ORDER BY id) || ']}}' FROM {} t"
)
TOPOJSON = "SELECT ST_AsTopoJSON(t, 'geom', '{}' ORDER BY id) FROM {} t"
# topojson-server takes a number of steps, and not a cell. This transform gives it the same grid.
PEER = """
const [layer, cell] = [JSON.parse(require("fs").readFileSync(0, "utf8")), Number(process.argv[1])];
const topology = require("topojson-server").topology({ layer });
const transform = { scale: [cell, cell], translate: topology.bbox.slice(0, 2) };
console.log(JSON.stringify(require("topojson-client").quantize(topology, transform)));
"""


def files(layer: str) -> list[str]:
    source = f"(SELECT id, geom FROM {layer})"
    exact, rounded = (database.rows(GEOJSON.format(it, source))[0][0] for it in (15, DIGITS))
    peer = subprocess.check_output(["node", "-e", PEER, str(CELL)], input=exact, text=True)
    [(ours,)] = database.rows(TOPOJSON.format(json.dumps({"grid": CELL}), source))
    return [json.dumps(json.loads(rounded), separators=(",", ":")), peer, ours]


def size(text: str) -> str:
    data = text.encode()
    return f"{len(data) / 1000:,.0f} kB ({len(gzip.compress(data, 6)) / 1000:,.0f})"


def run(settings: Settings) -> None:
    lines: list[report.Line] = []
    for layer in filter(settings.wants, ("clean_counties", "countries")):
        report.progress(f"topojson: {layer}")
        database.need(layer)
        lines.append([layer.replace("_", " "), *map(size, files(layer))])
    report.table(
        f"Files at a grid of {CELL:g}, and gzipped",
        "layer | GeoJSON | topojson-server | `ST_AsTopoJSON`",
        lines,
    )
