"""`ST_CleanTable` within 64 MB, against one window call and against ten times the rows."""

from . import database, report, targets
from .measure import Settings, timed
from .targets import Figure, Target

LAYER = "jittered_counties"
ARGUMENTS = "0.001, options => '{\"coverage\": true}'"


def procedure(copies: int, limit: float) -> Figure:
    def figure() -> tuple[float, str]:
        database.need(LAYER)
        with (
            database.session(copies * limit) as connection,
            connection.transaction(force_rollback=True),
        ):
            connection.execute(
                "CREATE TABLE filled AS SELECT ST_Translate(geom, 0, 64 * n) AS geom "
                f"FROM generate_series(1, {copies}) AS n, {LAYER}; "
                "CREATE INDEX ON filled USING gist (geom); ANALYZE filled; "
                "LOAD 'topo_simplify'; SET topo_simplify.max_memory = '64MB'"
            )
            call = f"CALL ST_CleanTable('filled', 'geom', 'clean', {ARGUMENTS}, batch_size => 200)"
            value = timed(lambda: connection.execute(call))
        return value, report.seconds(value)

    return figure


def run(settings: Settings) -> None:
    once, tenfold = (procedure(copies, settings.limit) for copies in (1, 10))
    call = f"ST_CleanSubdivisionWin(geom, {ARGUMENTS}) OVER ()"
    window = targets.seconds(LAYER, call, settings.limit)
    goals = (
        Target("`ST_CleanTable` / window", once, window, most=5),
        Target("`ST_CleanTable`: ten times the rows", tenfold, once, most=13),
    )
    report.table(
        "Cleaning the jittered counties into a column",
        "work | measured | ratio | target | met",
        [goal.line() for goal in goals if settings.wants(goal.name)],
    )
