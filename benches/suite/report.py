"""Markdown on standard output, and progress on standard error."""

import os
import platform
import re
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import shapely

from . import database
from .measure import MOST_RUNS, Settings

Line = Sequence[str | float | None]

STARTED = time.monotonic()


def progress(text: str) -> None:
    minutes, rest = divmod(round(time.monotonic() - STARTED), 60)
    print(f"[{minutes}:{rest:02}] {text}", file=sys.stderr, flush=True)


def environment(settings: Settings) -> None:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    [(postgres, postgis, geos)] = database.rows(
        "SELECT current_setting('server_version'), postgis_lib_version(), postgis_geos_version()"
    )
    print(
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores. "
        f"PostgreSQL {postgres.split()[0]}, PostGIS {postgis} with GEOS {geos.split('-')[0]}.\n\n"
        f"A time is the median of up to {MOST_RUNS} runs; slow work runs once. "
        "The two sides of a target take turns, and the best of each counts. For SQL a time covers "
        "the whole query on one core, for GEOS the call on geometries in memory, and for mapshaper "
        "one run from shapefile to shapefile. Memory is the peak above the idle process. "
        f"GEOS {shapely.geos_version_string} counts the faults. "
        f"A peer that fails or needs over {settings.patience:g} s runs at one tolerance only.",
        flush=True,
    )


def table(title: str, header: str, lines: Sequence[Line], labels: int = 1, note: str = "") -> None:
    """The first `labels` columns are aligned left, and the figures right."""
    if not lines:
        return
    columns = header.split(" | ")
    rule = ["---"] * labels + ["--:"] * (len(columns) - labels)
    print(f"\n### {title}\n")
    if note:
        print(f"{note}\n")
    for line in (columns, rule, *lines):
        cells = [cell(value) for value in line] + [""] * (len(columns) - len(line))
        print("|", " | ".join(cells), "|", flush=True)


def cell(value: str | float | None) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else f"{value:,}"


def seconds(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def kilobytes(count: int) -> str:
    return f"{count / 1000:,.0f} kB"


def megabytes(count: int) -> str:
    return f"{count / 2**20:,.0f} MB"
