"""The option `geodesic` against the same work on the plane."""

from collections.abc import Iterator

from . import database, targets
from .measure import Settings
from .targets import TOLERANCE, Target, seconds

METRES = round(TOLERANCE * 111_195)
GEODESIC = '{"geodesic": true}'
LOCAL = '{"local": true}'
BOTH = '{"geodesic": true, "local": true}'


def cases(limit: float) -> Iterator[Target]:
    def target(layer: str, name: str, on_sphere: str, on_plane: str) -> Target:
        figures = seconds(layer, on_sphere, limit), seconds(layer, on_plane, limit)
        return Target(f"{layer}: {name}", *figures, most=3, is_quick=layer == "counties")

    def window(layer: str, method: str) -> Target:
        on_sphere = database.window(METRES, method, options=GEODESIC)
        return target(layer, f"`{method}`", on_sphere, database.window(TOLERANCE, method))

    for layer in ("counties", "rivers", "coast"):
        yield window(layer, "dp")
    for method in ("minimal", "star", "visvalingam"):
        yield window("counties", method)
    yield target(
        "counties",
        "local mode",
        database.window(METRES, options=BOTH),
        database.window(TOLERANCE, options=LOCAL),
    )
    yield target(
        "counties",
        "by row",
        f"ST_SimplifyConsistent(geom, {METRES}, options => '{GEODESIC}')",
        targets.BY_ROW,
    )


def run(settings: Settings) -> None:
    targets.tabulate(f"`geodesic` at {METRES:,} m / the plane", cases(settings.limit), settings)
