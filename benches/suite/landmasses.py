"""The columns of Table 1 in Wu, da Silva and Márquez's paper on the star-shaped method."""

from . import database, report
from .faults import self_intersections, vertices
from .measure import NoResultError, Settings

TOLERANCE = 0.1
CALLS = {
    "classic `dp`": f"ST_SimplifyClassic(geom, {TOLERANCE})",
    **{f"`{method}`": database.window(TOLERANCE, method) for method in ("star", "dp", "minimal")},
}

# Each by a point inland. The layer has no Antarctica, and cuts Eurasia at the antimeridian.
LANDMASSES = {
    "Eurasia": (90, 50),
    "Africa": (20, 10),
    "North America": (-100, 45),
    "South America": (-60, -10),
    "Australia": (135, -25),
}


def figures(source: str, call: str, limit: float) -> report.Line:
    try:
        outcome = database.outcome(source, call, limit)
    except NoResultError as error:
        return [str(error)]
    result = outcome.result()
    return [vertices(result), self_intersections(result[0]), report.seconds(outcome.cost.seconds)]


def run(settings: Settings) -> None:
    database.need("coast")
    lines: list[report.Line] = []
    for landmass, (x, y) in LANDMASSES.items():
        report.progress(f"landmasses: {landmass}")
        [(row, count)] = database.rows(
            "SELECT id, ST_NPoints(geom) FROM coast "
            f"WHERE ST_Intersects(geom, ST_Point({x}, {y}, 4326))"
        )
        lines += [
            [landmass, name, count, *figures(f"coast WHERE id = {row}", call, settings.limit)]
            for name, call in CALLS.items()
            if settings.wants(name)
        ]
    report.table(
        f"The five largest landmasses, at {TOLERANCE}",
        "landmass | method | input | vertices | self-intersections | time",
        lines,
        labels=2,
    )
