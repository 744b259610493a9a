"""Inputs that invite quadratic time, each at one size and at ten times that."""

from dataclasses import dataclass

from . import database, report
from .measure import NoResultError, Settings, processor_seconds
from .targets import Figure, Target

MOST_GROWTH = 20

# With fewer vertices to a turn, the outer turns would cross, and so be pinned.
SPIRAL = """
    SELECT ST_MakeLine(ST_PointM(10 + 1e-5 * n * cos(n / 32.0::float8),
        50 + 1e-5 * n * sin(n / 32.0::float8), n, 4326) ORDER BY n) AS geom
    FROM generate_series(1, {0}) AS n"""
FLAT_SPIRAL = f"SELECT ST_Force2D(geom) AS geom FROM ({SPIRAL}) AS spiral"
# A smooth bend, 100 deep and 1 wide.
FJORD = """
    SELECT ST_MakePolygon(ST_MakeLine(
        array_agg(ST_Point(x, 20 * sind(1.8 * x) + (2 * n > {0})::integer) ORDER BY n)
        || ARRAY[ST_Point(0, 999), ST_Point(999, 0), ST_Point(0, -999), ST_Point(0, 0)])) AS geom
    FROM generate_series(0, {0} + 1) AS n,
        LATERAL (SELECT 200::float8 * least(n, {0} + 1 - n) / {0}) AS banks (x)"""
NEAR_COPIES = database.HEAPS["near_copies"][1]


@dataclass(frozen=True)
class Case:
    name: str
    rows: str
    size: int
    call: str

    def seconds(self, size: int, limit: float) -> Figure:
        def figure() -> tuple[float, str]:
            with database.session(limit) as connection:
                connection.execute(f"CREATE TEMPORARY TABLE input AS {self.rows.format(size)}")
                connection.execute("LOAD 'topo_simplify'; SET topo_simplify.threads = 1")
                before = processor_seconds(connection.info.backend_pid)
                connection.execute(f"SELECT count(it) FROM (SELECT {self.call} AS it FROM input) r")
                used = processor_seconds(connection.info.backend_pid) - before
            if used == 0:
                raise NoResultError("too quick to time")
            return used, report.seconds(used)

        return figure

    def line(self, limit: float) -> report.Line:
        report.progress(f"growth: {self.name}")
        large, small = self.seconds(10 * self.size, limit), self.seconds(self.size, limit)
        name = f"{self.name}: {10 * self.size:,} / {self.size:,}"
        return Target(name, large, small, most=MOST_GROWTH).line()


CASES = [
    Case("spiral, ranking", FLAT_SPIRAL, 50_000, "ST_SetEffectiveToleranceWin(geom) OVER ()"),
    Case(
        "spiral, `keep_fraction`",
        FLAT_SPIRAL,
        50_000,
        database.window("'Infinity'", options='{"keep_fraction": 0.1}'),
    ),
    Case(
        "spiral, `geodesic`",
        FLAT_SPIRAL,
        100_000,
        database.window(0.1, options='{"geodesic": true}'),
    ),
    Case(
        "spiral, `time`",
        SPIRAL,
        100_000,
        "ST_SimplifyClassic(geom, 1e-6, options => '{\"time\": true}')",
    ),
    Case("fjord, `side`", FJORD, 40_000, database.window(90, options='{"side": "outer"}')),
    Case("nearly equal polygons, selection", NEAR_COPIES, 160, "ST_RemotenessWin(geom) OVER ()"),
]


def run(settings: Settings) -> None:
    report.table(
        "Processor time at ten times the vertices or polygons",
        "work | measured | ratio | target | met",
        [case.line(settings.limit) for case in CASES if settings.wants(case.name)],
    )
