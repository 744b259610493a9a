"""Every simplifier on one layer: time, memory, vertices and faults."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass
from functools import partial

import shapely

from . import database, peers, report
from .database import Outcome
from .faults import Judge, vertices
from .measure import NoResultError, Settings

LAYERS = ("counties", "countries", "rivers", "coast")
METHODS = ("dp", "minimal", "star", "visvalingam")
TOLERANCES = (0.01, 0.001, 0.1)

# Each judge of the coast needs some gigabytes.
JUDGES = 2

Simplifier = Callable[[float], Outcome]


@dataclass(frozen=True)
class Trial:
    tolerance: float
    name: str
    outcome: Outcome | str
    """Or why there is none."""


def ours(layer: str, limit: float) -> dict[str, Simplifier]:
    def method(name: str, context: str = "NULL", options: str = "{}") -> Simplifier:
        return lambda t: database.outcome(layer, database.window(t, name, context, options), limit)

    found = {f"`{name}`": method(name) for name in METHODS}
    if has_areas(layer):
        found["`dp`, cities as context"] = method("dp", database.CITIES)
        found["`dp`, `snap`"] = method("dp", options='{"snap": true}')
    return found


def others(layer: str, limit: float) -> dict[str, Simplifier]:
    def postgis(call: str) -> Simplifier:
        return lambda t: database.outcome(layer, call.format(t), limit)

    geos = f"GEOS {shapely.geos_version_string}"
    found: dict[str, Simplifier] = {
        "`ST_Simplify`": postgis("ST_Simplify(geom, {}, true)"),
        "`ST_SimplifyPreserveTopology`": postgis("ST_SimplifyPreserveTopology(geom, {})"),
        f"{geos} `simplify`": lambda t: peers.in_memory(
            partial(shapely.simplify, tolerance=t), layer, limit
        ),
        "mapshaper `dp keep-shapes`": lambda t: peers.mapshaper(
            layer, ("-simplify", "dp", "planar", "keep-shapes", f"interval={t}"), limit
        ),
    }
    if has_areas(layer):
        found[f"{geos} `coverage_simplify`"] = lambda t: peers.coverage(layer, t, limit)
        found["coarsen"] = lambda t: peers.coarsened(layer, t, limit)
    return found


def has_areas(layer: str) -> bool:
    return layer != "rivers"


def trials(layer: str, settings: Settings) -> Iterator[Trial]:
    """Times the simplifiers. A slow peer is spared all but the first tolerance."""
    rivals = others(layer, settings.limit)
    for name, simplify in (ours(layer, settings.limit) | rivals).items():
        if not settings.wants(name):
            continue
        for tolerance in TOLERANCES[:1] if settings.quick else TOLERANCES:
            report.progress(f"{layer}: timing {name} at {tolerance}")
            try:
                outcome = simplify(tolerance)
            except NoResultError as error:
                yield Trial(tolerance, name, str(error))
                if name in rivals:
                    break
            else:
                yield Trial(tolerance, name, outcome)
                if name in rivals and outcome.cost.seconds > settings.patience:
                    break


def run(layer: str, settings: Settings) -> None:
    report.progress(f"{layer}: loading")
    for table in (layer, "all_cities"):
        database.need(table)
    timed = sorted(trials(layer, settings), key=lambda trial: trial.tolerance)

    # Nothing is timed from here on, so the work may share the processor.
    original = database.fetch(layer)
    judge = Judge(original, database.fetch("cities") if has_areas(layer) else None)

    def line(trial: Trial) -> report.Line:
        if isinstance(trial.outcome, str):
            return [trial.tolerance, trial.name, trial.outcome]
        report.progress(f"{layer}: judging {trial.name} at {trial.tolerance}")
        cost, result = trial.outcome.cost, trial.outcome.result()
        return [
            trial.tolerance,
            trial.name,
            report.seconds(cost.seconds),
            report.megabytes(cost.peak_bytes),
            vertices(result),
            *astuple(judge.faults(result, trial.tolerance)),
        ]

    with ThreadPoolExecutor(JUDGES) as judges:
        report.table(
            f"{layer.capitalize()}: {len(original):,} rows, {vertices(original):,} vertices",
            "tolerance | simplifier | time | peak memory | vertices | rows beyond tolerance"
            " | rows made invalid or lost | pairs whose relation changed | cities displaced",
            list(judges.map(line, timed)),
            labels=2,
        )
