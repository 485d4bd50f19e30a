"""Turning repeated timings into one figure."""

import os
import random
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

# A figure's name, with its unit, and its value.
Figures = Iterator[tuple[str, float]]

BUDGET_SECONDS = 5
FEWEST_SAMPLES = 3


def median_ms(most: int, measure: Callable[[], float]) -> float:
    """Repeats `measure` up to `most` times, or fewer for a slow server."""
    deadline = time.monotonic() + BUDGET_SECONDS
    seconds: list[float] = []
    while len(seconds) < most and (len(seconds) < FEWEST_SAMPLES or time.monotonic() < deadline):
        seconds.append(measure())
    return statistics.median(seconds) * 1000


def picker(entries: int) -> Callable[[], int]:
    """Picks entries from all over a list, the same ones on every run."""
    generator = random.Random(entries)
    return lambda: generator.randrange(entries)


def memory_mib(pids: list[int], file: str = "smaps_rollup", field: str = "Pss") -> float:
    lines = (line for pid in pids for line in Path(f"/proc/{pid}/{file}").read_text().splitlines())
    return sum(int(line.split()[1]) for line in lines if line.startswith(f"{field}:")) / 1024


def processor_seconds(pids: list[int]) -> float:
    fields = (Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in pids)
    return sum(int(each[11]) + int(each[12]) for each in fields) / os.sysconf("SC_CLK_TCK")


def with_descendants(pids: list[int]) -> list[int]:
    """A server behind OpenSSH has processes for each session."""
    listing = subprocess.run(["ps", "-e", "-o", "pid=,ppid="], capture_output=True, text=True, check=True).stdout
    children = [int(pid) for pid, parent in map(str.split, listing.splitlines()) if int(parent) in pids]
    return [*pids, *with_descendants(children)] if children else pids
