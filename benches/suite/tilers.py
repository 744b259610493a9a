"""Other tilers. Each reads a file and writes every tile of every zoom into a PMTiles archive."""

import gzip
import json
import os
import resource
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pyarrow  # type: ignore[import-untyped]
import pyarrow.parquet  # type: ignore[import-untyped]
from pmtiles.reader import MemorySource, Reader

from . import database
from .measure import NoResultError

Tile = tuple[int, int, int]

ONE_THREAD = {"RAYON_NUM_THREADS": "1", "TIPPECANOE_MAX_THREADS": "1"}
TYLERTOO = """
import sys, tylertoo
source, levels, archive, zoom = sys.argv[1:]
tylertoo.overview(source, levels, max_zoom=int(zoom))
tylertoo.export_pmtiles(levels, archive, feature_id="id")
"""
# The flags that give its truest pictures.
TIPPECANOE = ["--coalesce-densest-as-needed", "--no-simplification-of-shared-nodes"]


@dataclass(frozen=True)
class Job:
    """`fields` are the columns of `table` for the tiles, starting with `id`."""

    table: str
    fields: str
    max_zoom: int
    folder: Path
    limit: float

    @property
    def archive(self) -> Path:
        return self.folder / "tiles.pmtiles"


@dataclass(frozen=True)
class Tiling:
    """The processor time that a tiler took, and a way to get its tiles uncompressed."""

    seconds: float
    tile: Callable[[Tile], bytes]


def tylertoo(job: Job) -> Tiling:
    rows = database.rows(f"SELECT {job.fields}, ST_AsBinary(geom) FROM {job.table} ORDER BY id")
    names = [*job.fields.split(", "), "geometry"]
    table = pyarrow.table(dict(zip(names, zip(*rows, strict=True), strict=True)))
    columns = {"geometry": {"encoding": "WKB", "geometry_types": []}}
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": columns}
    source, levels = job.folder / "source.parquet", job.folder / "levels.parquet"
    pyarrow.parquet.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), source)
    return run(
        job, [sys.executable, "-c", TYLERTOO, source, levels, job.archive, f"{job.max_zoom}"]
    )


def tippecanoe(job: Job) -> Tiling:
    rows = database.rows(
        f"SELECT ST_AsGeoJSON(t) FROM (SELECT {job.fields}, geom FROM {job.table} ORDER BY id) AS t"
    )
    source = job.folder / "source.json"
    source.write_text("\n".join(feature for (feature,) in rows))
    flags = [*TIPPECANOE, "--quiet", "--use-attribute-for-id=id", f"-z{job.max_zoom}"]
    return run(job, ["tippecanoe", *flags, "-o", job.archive, source])


def available() -> dict[str, Callable[[Job], Tiling]]:
    """tippecanoe has no package of its makers, so it takes part only where it is installed."""
    return {"tylertoo": tylertoo} | (
        {"tippecanoe": tippecanoe} if shutil.which("tippecanoe") else {}
    )


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(job: Job, command: list[str | Path]) -> Tiling:
    before = children_seconds()
    try:
        subprocess.run(
            command, env=os.environ | ONE_THREAD, timeout=job.limit, check=True, stdout=sys.stderr
        )
    except subprocess.TimeoutExpired as error:
        raise NoResultError(f"over {job.limit:g} s") from error
    except subprocess.CalledProcessError as error:
        raise NoResultError(f"error: status {error.returncode}") from error
    seconds = children_seconds() - before
    reader = Reader(MemorySource(job.archive.read_bytes()))  # type: ignore[no-untyped-call]
    return Tiling(seconds, lambda tile: gzip.decompress(reader.get(*tile) or b""))  # type: ignore[no-untyped-call]
