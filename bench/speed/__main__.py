"""Measures yangd, or any NETCONF server on loopback, and prints a table. docs/performance.md has the method."""

import argparse
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from . import constrained, everyday, features, fixture, fleet, floors, interfaces, pages, push, startup
from .client import Client, Login, WrongAnswer
from .sampling import Figures, median_ms
from .server import Yangd


def main() -> None:
    options = parse_options()
    if options.fleet:
        return report(options, lambda home: measure_fleet(home, options))
    if options.start:
        return report(options, lambda home: startup.measure(home, options.start.resolve()))
    samples: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for _ in range(options.runs):
        for entries in options.entries:
            if options.port:
                figures = measure_any(Login(options.port, options.user, options.key), entries, options.pid)
            else:
                figures = measure_yangd(entries, options.dir, options.common_only)
            for name, value in figures:
                print(f"{entries:>9,} {name}: {shown(value)}", file=sys.stderr)
                samples[name][entries].append(value)
    print("| Workload | " + " | ".join(f"{entries:,}" for entries in options.entries) + " |")
    print("|---" * (len(options.entries) + 1) + "|")
    for name, by_size in samples.items():
        print(f"| {name} | " + " | ".join(shown(statistics.median(values)) for values in by_size.values()) + " |")


def report(options: argparse.Namespace, measure: Callable[[Path], Figures]) -> None:
    """For the workloads that have no list size. Each run has a folder of its own."""
    samples: dict[str, list[float]] = defaultdict(list)
    for _ in range(options.runs):
        with tempfile.TemporaryDirectory(prefix="yangd-bench-", dir=options.dir) as home:
            for name, value in measure(Path(home)):
                print(f"{name}: {shown(value)}", file=sys.stderr)
                samples[name].append(value)
    print("| Workload | Figure |\n|---|--:|")
    for name, values in samples.items():
        print(f"| {name} | {shown(statistics.median(values))} |")


def measure_fleet(home: Path, options: argparse.Namespace) -> Figures:
    return fleet.measure(fleet.Bench(home, options.fleet.resolve()), options.devices, options.durable)


def measure_any(login: Login, entries: int, pids: list[int]) -> Figures:
    yield from interfaces.measure(login, entries, pids)
    yield from everyday.measure(login, entries)
    with Client(login) as client:
        has_push = push.is_offered(client)
    if has_push:
        yield from push.measure_delay(login, entries)


def measure_yangd(entries: int, folder: Path, common_only: bool) -> Figures:
    with tempfile.TemporaryDirectory(prefix="yangd-bench-", dir=folder) as home:
        with Yangd(Path(home, "interfaces")) as server:
            yield "restart with the demo modules and no data, ms", median_ms(10, server.restart)
            yield from measure_any(server.login(), entries, [server.pid])
            if common_only:
                return
            yield from push.measure_crowd(server.login(), entries, [server.pid])
            yield from features.measure(server, entries)
            yield from floors.measure(server, entries)
        flags = ["--yang-dir", str(Path(__file__).parent.resolve()), "--module", "constraints"]
        with Yangd(Path(home, "constraints"), *flags) as server:
            with Client(server.login()) as client:
                yield from constrained.measure(client, entries)
            yield "restart under constraints, ms", median_ms(3, server.restart)
        yield from pages.measure(Path(home, "pages"), entries)
    yield from fixture.measure(entries)


def shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("--entries", type=int, nargs="+", default=[1000, 100_000], help="list sizes (1000 100000)")
    parser.add_argument("--runs", type=int, default=1, help="report the median of this many runs (1)")
    parser.add_argument("--dir", type=Path, default=Path.cwd(), help="where yangd's store goes: the disk under test")
    parser.add_argument("--common-only", action="store_true", help="only the workloads that any server can run")
    parser.add_argument("--start", type=Path, metavar="MODELS", help="only start with every module in this folder")
    many = parser.add_argument_group("a fleet, in place of the other workloads")
    many.add_argument("--fleet", type=Path, metavar="MODELS", help="the folder of Huawei's NE40E models")
    many.add_argument("--devices", type=int, default=10_000, help="ephemeral devices, and sessions (10000)")
    many.add_argument("--durable", type=int, default=1000, help="durable devices (1000)")
    other = parser.add_argument_group("another server, whose /interfaces will be REPLACED")
    other.add_argument("--port", type=int, help="its SSH port on 127.0.0.1")
    other.add_argument("--user")
    other.add_argument("--key", type=Path, help="the user's private key")
    other.add_argument("--pid", type=int, nargs="+", default=[], help="its processes: their memory counts")
    options = parser.parse_args()
    if options.port and not (options.user and options.key):
        parser.error("--port needs --user and --key")
    if sum(map(bool, [options.fleet, options.start, options.port])) > 1:
        parser.error("give only one of --fleet, --start and --port")
    options.dir = options.dir.resolve()
    return options


try:
    main()
except WrongAnswer as problem:
    sys.exit(f"error: {problem}")
