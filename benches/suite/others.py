"""The functions that give no geometry: selection and the audit."""

from functools import partial

from . import database, report
from .measure import Settings, measure

RANKED = "SELECT max(rank) FROM (SELECT ST_RemotenessWin(geom) OVER () AS rank FROM {}) AS rows"
AUDITED = (
    f"SELECT ST_SimplifyAudit(geom, ST_Simplify(geom, 0.01, true), 0.01, {database.CITIES}) "
    "FROM counties"
)
QUERIES = {
    **{f"remoteness of the {it}": RANKED.format(it) for it in ("cities", "rivers", "counties")},
    "audit of `ST_Simplify` on the counties, among the cities": AUDITED,
}


def run(settings: Settings) -> None:
    for table in ("all_cities", "rivers", "counties"):
        database.need(table)
    lines: list[report.Line] = []
    for name in filter(settings.wants, QUERIES):
        report.progress(f"others: {name}")
        with database.session(settings.limit) as connection:
            work = partial(connection.execute, QUERIES[name])
            cost = measure(work, connection.info.backend_pid)
        lines.append([name, report.seconds(cost.seconds), report.megabytes(cost.peak_bytes)])
    report.table("Selection and the audit", "work | time | peak memory", lines)
