"""The methods against each other, on single shorelines."""

from . import database, report
from .faults import self_intersections, vertices
from .measure import Settings

CLASSICS = ("radial", "dp", "radial_dp", "dp_hull", "minimal")

# Each by a point inland. The layer has no Antarctica, and cuts Eurasia at the antimeridian.
LANDMASSES = {
    "Eurasia": (90, 50),
    "Africa": (20, 10),
    "North America": (-100, 45),
    "South America": (-60, -10),
    "Australia": (135, -25),
}
LANDMASS_TOLERANCE = 0.1


def classic(tolerance: float, method: str) -> str:
    return f"ST_SimplifyClassic(geom, {tolerance}, '{method}')"


def figures(source: str, call: str, settings: Settings) -> report.Line:
    result = database.fetch(source, call)
    cost = database.cost(source, call, settings.limit)
    return [vertices(result), self_intersections(result[0]), report.seconds(cost.seconds)]


def shoreline(settings: Settings) -> None:
    """The figures of docs/images/methods.svg."""
    report.progress("shoreline")
    database.need("shoreline")
    [(tolerance, count)] = database.rows("SELECT tolerance, ST_NPoints(geom) FROM shoreline")
    calls = {f"`{method}`": database.window(tolerance, method) for method in database.METHODS}
    calls |= {f"classic `{method}`": classic(tolerance, method) for method in CLASSICS}
    report.table(
        f"The Isle of Skye, {count:,} vertices, at {tolerance:,} m",
        "method | vertices | self-intersections | time",
        [
            [name, *figures("shoreline", call, settings)]
            for name, call in calls.items()
            if settings.wants(name)
        ],
    )


def landmasses(settings: Settings) -> None:
    """The columns of Table 1 in Wu, da Silva and Márquez's paper on the star-shaped method."""
    database.need("coast")
    calls = {"classic `dp`": classic(LANDMASS_TOLERANCE, "dp")}
    calls |= {
        f"`{each}`": database.window(LANDMASS_TOLERANCE, each) for each in ("star", "dp", "minimal")
    }
    lines: list[report.Line] = []
    for landmass, (x, y) in LANDMASSES.items():
        report.progress(f"landmasses: {landmass}")
        [(row, count)] = database.rows(
            f"SELECT id, ST_NPoints(geom) FROM coast "
            f"WHERE ST_Intersects(geom, ST_Point({x}, {y}, 4326))"
        )
        for name, call in calls.items():
            if settings.wants(name):
                lines.append(
                    [landmass, name, count, *figures(f"coast WHERE id = {row}", call, settings)]
                )
    report.table(
        f"The five largest landmasses, at {LANDMASS_TOLERANCE}",
        "landmass | method | input | vertices | self-intersections | time",
        lines,
        labels=2,
    )
