"""The command line."""

import argparse
from collections.abc import Callable
from functools import partial

from . import (
    clean_table,
    cleaning,
    compare,
    growth,
    landmasses,
    looks,
    others,
    report,
    sphere,
    table,
    targets,
    tiles,
    topojson,
)
from .measure import Settings

PARTS: dict[str, Callable[[Settings], None]] = {
    **{layer: partial(compare.run, layer) for layer in compare.LAYERS},
    "cleaning": cleaning.run,
    "clean_table": clean_table.run,
    "growth": growth.run,
    "looks": looks.run,
    "others": others.run,
    "sphere": sphere.run,
    "table": table.run,
    "tiles": tiles.run,
    "topojson": topojson.run,
    "targets": targets.run,
    "landmasses": landmasses.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="make bench ARGS=",
        description="Prints Markdown tables. Progress goes to standard error.",
        epilog="A layer's part compares all simplifiers on it; targets holds time, memory "
        "and vertices against the project's goals; landmasses compares the methods on "
        "the five largest polygons of the coast.",
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument(
        "--quick",
        action="store_true",
        help="the counties at one tolerance, and the short targets; for tiles, small made layers",
    )
    parser.add_argument(
        "--only",
        default="",
        metavar="REGEX",
        help="only the simplifiers, targets or tile layers that match",
    )
    parser.add_argument(
        "--limit",
        type=float,
        default=40,
        metavar="SECONDS",
        help="for one run (default: 40); a peer that needs over a quarter runs at one tolerance",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")

    settings = Settings(quick=arguments.quick, only=arguments.only, limit=arguments.limit)
    report.environment(settings)
    for part in arguments.parts or (["counties", "targets"] if settings.quick else PARTS):
        PARTS[part](settings)


if __name__ == "__main__":
    main()
