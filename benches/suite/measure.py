"""Time and peak memory of a piece of work, whichever process does it."""

import os
import re
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

MOST_RUNS = 9
SECONDS_OF_RUNS = 1.5
# Quicker work runs three times at least, as the first run after loading a layer is slow.
SLOW_SECONDS = 5


@dataclass(frozen=True)
class Settings:
    quick: bool
    only: str
    limit: float

    @property
    def patience(self) -> float:
        """The seconds beyond which a peer counts as slow."""
        return self.limit / 4

    def wants(self, name: str) -> bool:
        return re.search(self.only, name) is not None


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int


class NoResultError(Exception):
    """The work failed or ran out of time; the message is fit for a table's cell."""


def measure(work: Callable[[], object], pid: int) -> Cost:
    """The median time of a few runs, and what the first adds to process `pid` at its peak."""
    Path(f"/proc/{pid}/clear_refs").write_text("5")  # Makes Linux forget the peak so far.
    before = memory(pid)
    times = [timed(work)]
    after = memory(pid)
    least_runs = 3 if times[0] < SLOW_SECONDS else 1
    while len(times) < least_runs or (len(times) < MOST_RUNS and sum(times) < SECONDS_OF_RUNS):
        times.append(timed(work))

    # Shared buffers and program code count as resident, but are not the work's own.
    shared = sum(after[kind] - before[kind] for kind in ("RssShmem", "RssFile"))
    return Cost(statistics.median(times), max(0, after["VmHWM"] - before["VmRSS"] - shared))


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def processor_seconds(pid: int) -> float:
    """What all threads of a process have used so far, in its own code and in the kernel."""
    user, kernel = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(kernel)) / os.sysconf("SC_CLK_TCK")


def memory(pid: int) -> dict[str, int]:
    status = Path(f"/proc/{pid}/status").read_text()
    return {name: int(size) * 1024 for name, size in re.findall(r"(\w+):\s+(\d+) kB", status)}
