"""The workloads of --devices, on Huawei's models."""

import json
import resource
import statistics
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

from .client import BASE, Client, WrongAnswer
from .crowd import Crowd, Replies
from .sampling import Figures, memory_mib, picker
from .server import Yangd

MARKER = "{{device}}"
HUAWEI = "urn:huawei:yang:huawei-"
# With four leaves each, and those of the rest, there are just over 1,000.
LOOPBACKS = 248
EDITS = 1000
ROUNDS_BEFORE_THE_KILL = 3
# The server's own descriptors.
SPARE = 100
SETTLING_SECONDS = 3


def system(leaves: str) -> str:
    return f'<system xmlns="{HUAWEI}system"><system-info>{leaves}</system-info></system>'


def interfaces(*entries: tuple[str, str]) -> str:
    listed = "".join(f"<interface><name>{name}</name>{rest}</interface>" for name, rest in entries)
    return f'<ifm xmlns="{HUAWEI}ifm"><interfaces>{listed}</interfaces></ifm>'


def configuration() -> str:
    """The marker is in two keys, a leafref and three other values."""
    loopback = "<type>LoopBack</type><class>main-interface</class><description>{}</description>".format
    entries = [(f"LoopBack{index}", loopback(f"service {index}")) for index in range(LOOPBACKS)]
    entries.append((f"LoopBack1000{MARKER}", loopback(f"router id of edge-{MARKER}")))
    member = f"<vrf-name>customer-{MARKER}</vrf-name>"
    entries.append(("LoopBack999", loopback("customer") + member))
    instances = f"<instances><instance><name>customer-{MARKER}</name></instance>"
    instances += "<instance><name>_public_</name></instance></instances>"
    return (
        f"<config>{system(f'<sys-name>edge-{MARKER}</sys-name><sys-location>rack {MARKER}</sys-location>')}"
        f'<network-instance xmlns="{HUAWEI}network-instance">{instances}</network-instance>'
        f"{interfaces(*entries)}</config>"
    )


def edit(data: str) -> str:
    return f"<edit-config><target><running/></target><config>{data}</config></edit-config>"


def note(text: str) -> str:
    return edit(system(f"<sys-contact>{text}</sys-contact>"))


READ = (
    f"<get-config><source><running/></source><filter>{system('')}{interfaces((f'LoopBack1000{MARKER}', ''))}</filter>"
)
READ += "</get-config>"


@dataclass(frozen=True)
class Bench:
    home: Path
    models: Path

    def start(self, name: str, *flags: str) -> Yangd:
        """A server without --devices gets the files of device 1."""
        init = self.home / f"{name}.xml"
        init.write_text(configuration() if "--devices" in flags else configuration().replace(MARKER, "1"))
        models = ["--yang-dir", str(self.models), "--all-modules"]
        return Yangd(self.home / name, *models, "--init", str(init), "--inventory", "hosts.json", *flags)


def measure(bench: Bench, devices: int, durable: int) -> Figures:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    most = 1 << 20 if hard == resource.RLIM_INFINITY else min(hard, 1 << 20)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))
    yield from idle_and_editing(bench, devices)
    yield from sessions(bench, devices, per_process=(most - SPARE) // 2)
    yield from across_a_kill(bench, durable)


def idle_and_editing(bench: Bench, devices: int) -> Figures:
    with (
        bench.start("lone", "--ephemeral") as lone,
        bench.start("all", "--ephemeral", "--devices", str(devices)) as fleet,
    ):
        # The first start has warmed the page cache.
        yield "start of a lone device, s", lone.restart()
        yield f"start of {devices:,} devices, s", fleet.restart()
        time.sleep(SETTLING_SECONDS)
        one, many = (memory_mib([server.pid], "status", "RssAnon") for server in (lone, fleet))
        yield "memory of a lone device, MiB", one
        yield "memory of each further idle device, KiB", (many - one) * 1024 / max(devices - 1, 1)
        yield "threads beyond a lone device's", threads(fleet) - threads(lone)

        pick = picker(LOOPBACKS)
        seconds: list[list[float]] = [[], []]
        with Client(lone.login()) as alone, Client(replace(fleet.login(), port=ports(fleet)[devices])) as among:
            for count in range(EDITS):
                change = edit(interfaces((f"LoopBack{pick()}", f"<description>edit {count}</description>")))
                for client, samples in zip((alone, among), seconds, strict=True):
                    samples.append(client.do(change))
        yield "one edit on a lone device, ms", statistics.median(seconds[0]) * 1000
        yield "one edit on a device of the fleet, ms", statistics.median(seconds[1]) * 1000
        yield "the first of those on the lone device, ms", seconds[0][0] * 1000
        yield "the first of those in the fleet, ms", seconds[1][0] * 1000


def sessions(bench: Bench, devices: int, per_process: int) -> Figures:
    """A device with a session takes two descriptors. Where the hard limit is too low for all, the fleet is sliced."""
    size = -(-devices // -(-devices // per_process))
    with ExitStack() as stack:
        slices = []
        for first in range(1, devices + 1, size):
            flags = ["--devices", str(min(size, devices + 1 - first)), "--first-device", str(first)]
            slices.append(stack.enter_context(bench.start(f"from{first}", "--ephemeral", *flags)))
        pids = [server.pid for server in slices]
        idle = memory_mib(pids, "status", "RssAnon")
        crowd = stack.enter_context(
            Crowd({number: port for server in slices for number, port in ports(server).items()})
        )
        yield f"processes that serve {devices:,} sessions", len(slices)
        yield "opening a session on each device, s", crowd.connect_seconds
        seconds, replies = crowd.call(note(f"owner of {MARKER}"))
        require_ok(replies)
        yield "an edit on all sessions at once, s", seconds
        seconds, replies = crowd.call(READ)
        require_own_data(replies, lambda number: [f"owner of {number}"])
        yield "a read on all sessions at once, s", seconds
        time.sleep(SETTLING_SECONDS)
        yield (
            "memory of each session and its edit, KiB",
            (memory_mib(pids, "status", "RssAnon") - idle) * 1024 / devices,
        )


def across_a_kill(bench: Bench, devices: int) -> Figures:
    started = time.perf_counter()
    with bench.start("durable", "--devices", str(devices)) as fleet:
        yield f"first start of {devices:,} durable devices, s", time.perf_counter() - started
        with Crowd(ports(fleet)) as crowd:
            rounds = [crowd.call(note(f"round {count} of {MARKER}")) for count in range(ROUNDS_BEFORE_THE_KILL)]
            for _, replies in rounds:
                require_ok(replies)
            seconds = min(seconds for seconds, _ in rounds)
            yield "a synced edit on all of them at once, s", seconds
            crowd.send(note(f"last of {MARKER}"))
            time.sleep(seconds / 2)
            fleet.kill()
            _, acknowledged = crowd.receive()
        require_ok(acknowledged)
        yield "edits acknowledged in the round that the kill cut short", len(acknowledged)
        yield "restart after the kill, s", fleet.restart()

        def allowed(number: int) -> list[str]:
            earlier = [] if number in acknowledged else [f"round {ROUNDS_BEFORE_THE_KILL - 1} of {number}"]
            return [f"last of {number}", *earlier]

        with Crowd(ports(fleet)) as crowd:
            replies = crowd.call(READ)[1]
        require_own_data(replies, allowed)
        yield "devices that kept all that they acknowledged", len(replies)


def ports(server: Yangd) -> dict[int, int]:
    hosts = json.loads((server.home / "hosts.json").read_text())["all"]["hosts"]
    return {int(name.removeprefix("device")): host["ansible_port"] for name, host in hosts.items()}


def threads(server: Yangd) -> int:
    return len(list(Path(f"/proc/{server.pid}/task").iterdir()))


def require_ok(replies: Replies) -> None:
    for number, reply in replies.items():
        if reply.find(f"{{{BASE}}}ok") is None:
            raise WrongAnswer(f"no <ok/> from device {number}")


def require_own_data(replies: Replies, contacts: Callable[[int], list[str]]) -> None:
    for number, reply in replies.items():
        found = [reply.findtext(f".//{{*}}{leaf}", "") for leaf in ("sys-name", "description", "sys-contact")]
        if found not in ([f"edge-{number}", f"router id of edge-{number}", contact] for contact in contacts(number)):
            raise WrongAnswer(f"device {number} answered {ElementTree.tostring(reply, 'unicode')[:500]}")
