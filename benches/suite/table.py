"""`ST_SimplifyTable` with its default batches against one window call."""

from . import database, report, targets
from .measure import Settings, timed
from .targets import TOLERANCE, Target


def target(layer: str, limit: float) -> Target:
    def procedure() -> tuple[float, str]:
        database.need(layer)
        with database.session(limit) as connection, connection.transaction(force_rollback=True):
            connection.execute(
                f"CREATE TABLE filled AS SELECT geom FROM {layer}; "
                "CREATE INDEX ON filled USING gist (geom); ANALYZE filled"
            )
            call = f"CALL ST_SimplifyTable('filled', 'geom', 'simple', {TOLERANCE})"
            value = timed(lambda: connection.execute(call))
        return value, report.seconds(value)

    window = targets.seconds(layer, targets.WINDOW, limit)
    name = f"{layer}: `ST_SimplifyTable` / window"
    return Target(name, procedure, window, most=6, is_quick=layer == "counties")


def run(settings: Settings) -> None:
    layers = (target(layer, settings.limit) for layer in ("counties", "coast"))
    targets.tabulate("Filling a column", layers, settings)
