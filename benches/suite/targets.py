"""The project's goals for speed, memory and vertices kept, each as a measured ratio."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from . import cleaning, database, peers, report
from .measure import Cost, NoResultError, Settings

ROUNDS = 3
SECONDS_OF_ROUNDS = 25
TOLERANCE = 0.01
WINDOW = database.window(TOLERANCE)
MINIMAL = database.window(TOLERANCE, "minimal")
PLAIN = f"ST_Simplify(geom, {TOLERANCE}, true)"
BY_ROW = f"ST_SimplifyConsistent(geom, {TOLERANCE})"

# A measurement to be made, which gives its value and its text.
Figure = Callable[[], tuple[float, str]]


def in_turns(*figures: Figure) -> list[tuple[float, str]]:
    """The least value of each. They take turns, as a shared machine's speed drifts."""
    start, rounds = time.monotonic(), [[figure() for figure in figures]]
    while len(rounds) < ROUNDS and time.monotonic() - start < SECONDS_OF_ROUNDS:
        rounds.append([figure() for figure in figures])
    return [min(values) for values in zip(*rounds, strict=True)]


@dataclass(frozen=True)
class Target:
    """`numerator / denominator` should be at least `least`, or at most `most`."""

    name: str
    numerator: Figure
    denominator: Figure
    least: float | None = None
    most: float | None = None
    is_quick: bool = True

    def line(self) -> report.Line:
        goal = f"at least {self.least:g}" if self.least else f"at most {self.most:g}"
        try:
            (top, top_text), (bottom, bottom_text) = in_turns(self.numerator, self.denominator)
        except NoResultError as error:
            return [self.name, str(error), None, goal, "no"]
        ratio = top / bottom
        is_met = (self.least or 0) <= ratio <= (self.most or ratio)
        return [
            self.name,
            f"{top_text} / {bottom_text}",
            f"{ratio:#.3g}".rstrip("."),
            goal,
            "yes" if is_met else "no",
        ]


def vertices(table: str, call: str = "geom") -> Figure:
    def figure() -> tuple[float, str]:
        database.need(table)
        count = database.vertices(table, call)
        return count, f"{count:,}"

    return figure


def cost(table: str, call: str, limit: float, threads: int = 1) -> Cost:
    database.need(table)
    if database.CITIES in call:
        database.need("all_cities")
    return database.cost(table, call, limit, threads)


def duration(measured: Cost) -> tuple[float, str]:
    return measured.seconds, report.seconds(measured.seconds)


def seconds(table: str, call: str, limit: float, threads: int = 1) -> Figure:
    return lambda: duration(cost(table, call, limit, threads))


def vertex_targets() -> Iterator[Target]:
    yield Target(
        "coast polygons of over 10,000 vertices: `minimal` / `ST_Simplify`",
        vertices("large_coast", MINIMAL),
        vertices("large_coast", PLAIN),
        most=0.68,
        is_quick=False,
    )
    yield Target(
        "counties: `minimal` / `dp`",
        vertices("counties", MINIMAL),
        vertices("counties", WINDOW),
        most=0.88,
    )
    for layer in ("counties", "jittered_counties"):
        snapped = vertices(layer, database.window(TOLERANCE, options='{"snap": true}'))
        yield Target(f"{layer}: `snap` / `ST_Simplify`", snapped, vertices(layer, PLAIN), most=1.06)
    for tolerance in (0.001, 0.01, 0.1):
        yield Target(
            f"counties at {tolerance}: filtered ranking / `dp`",
            vertices("ranked_counties", f"ST_FilterByM(geom, {tolerance})"),
            vertices("counties", database.window(tolerance)),
            most=1.05,
        )


def cost_targets(limit: float) -> Iterator[Target]:
    def sql(table: str, call: str = WINDOW, threads: int = 1) -> Figure:
        return seconds(table, call, limit, threads)

    def coverage(layer: str) -> Figure:
        def figure() -> tuple[float, str]:
            database.need(layer)
            return duration(peers.coverage(layer, TOLERANCE, limit).cost)

        return figure

    def geos_cleaning(layer: str) -> Figure:
        def figure() -> tuple[float, str]:
            database.need(layer)
            return duration(peers.coverage_clean(layer, cleaning.DISTANCE, limit).cost)

        return figure

    def memory(table: str, call: str = WINDOW) -> Figure:
        def figure() -> tuple[float, str]:
            peak = cost(table, call, limit).peak_bytes
            return peak, report.megabytes(peak)

        return figure

    counties, coast = sql("counties"), sql("coast")
    yield Target("counties: `coverage_simplify` / window", coverage("counties"), counties, least=10)
    yield Target(
        "coast: `coverage_simplify` / window", coverage("coast"), coast, least=25, is_quick=False
    )
    for layer, most in (("counties", 4.5), ("rivers", 4.5), ("coast", 3.5)):
        name = f"{layer}: window / `ST_Simplify`"
        yield Target(name, sql(layer), sql(layer, PLAIN), most=most, is_quick=layer != "coast")
    for label, call, most in (
        ("ranking", "ST_SetEffectiveToleranceWin(geom) OVER ()", 4),
        ("`keep_fraction`", database.window("'Infinity'", options='{"keep_fraction": 0.1}'), 4),
        ("`visvalingam`", database.window(TOLERANCE, "visvalingam"), 2),
        ("`minimal` at 1", database.window(1, "minimal"), 8),
    ):
        yield Target(
            f"coast: {label} / window", sql("coast", call), coast, most=most, is_quick=False
        )
    yield Target(
        "counties by row: `ST_SimplifyPreserveTopology` / `ST_SimplifyConsistent`",
        sql("counties", f"ST_SimplifyPreserveTopology(geom, {TOLERANCE})"),
        sql("counties", BY_ROW),
        least=4,
    )
    yield Target(
        "counties by row: all cities as context / no context",
        sql("counties", f"ST_SimplifyConsistent(geom, {TOLERANCE}, {database.CITIES})"),
        sql("counties", BY_ROW),
        most=2.5,
    )
    yield Target(
        "coast: one thread / two", coast, sql("coast", threads=2), least=1.5, is_quick=False
    )
    yield Target(
        "coast: peak bytes / input vertices",
        memory("coast"),
        vertices("coast"),
        most=48,
        is_quick=False,
    )
    yield Target(
        "counties: ten copies / one", sql("ten_counties"), counties, most=12, is_quick=False
    )
    hull = f"ST_SimplifyClassic(geom, {TOLERANCE}, 'dp_hull')"
    for label, call in (("window", WINDOW), ("`minimal`", MINIMAL), ("`dp_hull`", hull)):
        for shape in database.SHAPES:
            yield Target(
                f"{shape}, {label}: 1,000,000 vertices / 100,000",
                sql(f"{shape}_1000000", call),
                sql(f"{shape}_100000", call),
                most=15,
                is_quick=False,
            )

    def growth(name: str, table: str, size: int, call: str) -> Target:
        large, small = sql(f"{table}_{10 * size}", call), sql(f"{table}_{size}", call)
        return Target(f"{name}: {10 * size:,} / {size:,}", large, small, most=15, is_quick=False)

    for option, tolerance in (("lonlat", 0.1), ("z", 1e-6)):
        call = database.window(tolerance, options=f'{{"{option}": true}}')
        for shape in database.CLIMBS:
            yield growth(f"vertices of a {shape}, `{option}`", f"climbing_{shape}", 20_000, call)
    remoteness = "ST_Point(0, ST_RemotenessWin(geom, options => '{\"lonlat\": true}') OVER ())"
    sieve = database.window(TOLERANCE, options='{"min_area": 1}')
    for name, heap, call in (
        ("copies of a ring, `min_area`", "ring_copies", sieve),
        ("points of one multipoint, selection", "multipoint", remoteness),
        ("nearly equal polygons, selection", "near_copies", remoteness),
    ):
        yield growth(name, heap, database.HEAPS[heap][0], call)
    yield Target(
        "coast polygons of over 10,000 vertices: `minimal` / `dp`",
        sql("large_coast", MINIMAL),
        sql("large_coast"),
        most=5,
        is_quick=False,
    )
    clean = cleaning.clean()
    for layer, least in (("counties", 6), ("jittered_counties", 3)):
        name = f"{layer}: `coverage_clean` / cleaning"
        yield Target(name, geos_cleaning(layer), sql(layer, clean), least=least)
        name = f"{layer}: peak bytes of cleaning / input vertices"
        yield Target(name, memory(layer, clean), vertices(layer), most=150)
    name = "counties: cleaning ten copies / one"
    yield Target(name, sql("ten_counties", clean), sql("counties", clean), most=12, is_quick=False)
    rounded = sql("counties", database.window(TOLERANCE, options='{"grid": 0.0001}'))
    yield Target("counties: with a grid of 0.0001 / without", rounded, counties, most=2)


def run(settings: Settings) -> None:
    tabulate("Targets for time and memory", cost_targets(settings.limit), settings)
    tabulate("Targets for vertices kept", vertex_targets(), settings)


def tabulate(title: str, targets: Iterator[Target], settings: Settings) -> None:
    lines = []
    for target in targets:
        if settings.wants(target.name) and (target.is_quick or not settings.quick):
            report.progress(f"targets: {target.name}")
            lines.append(target.line())
    report.table(
        f"{title}, with `dp` at {TOLERANCE} unless stated",
        "work | measured | ratio | target | met",
        lines,
    )
