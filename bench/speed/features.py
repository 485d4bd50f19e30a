"""Workloads on the loaded interfaces that need yangd's features, or its process."""

import json
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import interfaces
from .client import Client, WrongAnswer, frame
from .interfaces import IETF, IF, within, write
from .sampling import Figures, median_ms, memory_mib, picker
from .server import AUTHORIZATION, OPERATOR, Yangd

SAMPLES = 200
# Twenty rules that do not match come before the one that does.
RULES = "".join(
    f'<rule><name>{name}</name><path xmlns:if="{IF}">/if:interfaces/if:interface{entry}</path>'
    f"<access-operations>*</access-operations><action>{action}</action></rule>"
    for name, entry, action in [*((n, f"[if:name='mgmt{n}']", "deny") for n in range(20)), ("rest", "", "permit")]
)
NACM = (
    f'<nacm xmlns="{IETF}ietf-netconf-acm"><groups><group><name>ops</name><user-name>{OPERATOR}</user-name></group>'
    f"</groups><rule-list><name>ops</name><group>ops</group>{RULES}</rule-list></nacm>"
)


def measure(server: Yangd, entries: int) -> Figures:
    pick = picker(entries)
    server.add_https()
    with Client(server.login()) as client:
        yield "deactivate one, ms", median_ms(SAMPLES, lambda: deactivate(client, pick()))
        yield "keyed XPath filter, ms", median_ms(1000, lambda: read_by_xpath(client, pick()))
        write(client, "running", NACM)
        with Client(server.login(OPERATOR)) as operator:
            yield "edit under NACM, ms", interfaces.edit_descriptions(operator, "running", entries)
        yield "YANG Patch over HTTPS, ms", patch_descriptions(server, client, entries)
    yield "restart, ms", median_ms(5, server.restart)
    with Client(server.login()) as client:
        yield "memory after restart, MiB", memory_mib([server.pid])
        yield "peak growth during get-all, MiB", growth_during_get_all(server, client, entries)
        waits = reads_during_bulk(server, client, entries)
        yield "reads during a bulk commit: median, ms", statistics.median(waits) * 1000
        yield "reads during a bulk commit: slowest, ms", max(waits) * 1000


def deactivate(client: Client, index: int) -> float:
    def mark(value: str) -> float:
        annotation = f'xmlns:yann="{IETF}ietf-yang-annotations" yann:inactive="{value}"'
        return write(client, "running", within(f"<interface {annotation}><name>eth{index}</name></interface>"))

    seconds = mark("true")
    mark("false")
    return seconds


def read_by_xpath(client: Client, index: int) -> float:
    selection = f'<filter type="xpath" xmlns:if="{IF}" select="/if:interfaces/if:interface[if:name=\'eth{index}\']"/>'
    return interfaces.read(
        client, f"<get-config><source><running/></source>{selection}</get-config>", range(index, index + 1)
    )


def patch_descriptions(server: Yangd, client: Client, entries: int) -> float:
    link, headers = server.https_link(), AUTHORIZATION | {"Content-Type": "application/yang-patch+json"}
    pick = picker(entries)
    written: list[tuple[int, str]] = []

    def patch() -> float:
        index, text = pick(), f"patched at {time.time_ns()}"
        written.append((index, text))
        target, value = f"/interface=eth{index}/description", {"ietf-interfaces:description": text}
        edit = {"edit-id": "1", "operation": "merge", "target": target, "value": value}
        body = json.dumps({"ietf-yang-patch:yang-patch": {"patch-id": "bench", "edit": [edit]}}).encode()
        started = time.perf_counter()
        link.request("PATCH", "/restconf/data/ietf-interfaces:interfaces", body, headers)
        reply = link.getresponse()
        status = reply.read()
        if reply.status != 200:
            raise WrongAnswer(status.decode())
        return time.perf_counter() - started

    figure = median_ms(SAMPLES, patch)
    link.close()
    interfaces.expect_description(client, *written[-1])
    return figure


def growth_during_get_all(server: Yangd, client: Client, entries: int) -> float:
    """With a client that waits a second before it reads, so that a server which buffers would have done so."""
    Path(f"/proc/{server.pid}/clear_refs").write_text("5")  # Resets the peak.
    before = memory_mib([server.pid], "status", "VmRSS")
    client.send(frame(interfaces.GET_ALL))
    time.sleep(1)
    while (reply := client.receive_some()) is None:
        pass
    if reply.count(b"</interface>") != entries:
        raise WrongAnswer("get-all lacks interfaces")
    return memory_mib([server.pid], "status", "VmHWM") - before


def reads_during_bulk(server: Yangd, client: Client, entries: int) -> list[float]:
    """The seconds of each get-one while another session rewrites every interface in one edit."""
    # Framed beforehand, since copying it would hold Python's lock while a read is being timed.
    request = frame(interfaces.edit_config("candidate", interfaces.all_interfaces(entries, "rewritten")))
    pick = picker(entries)

    def rewrite(writer: Client) -> None:
        writer.exchange(request)
        writer.do("<commit/>")

    with Client(server.login()) as writer, ThreadPoolExecutor(1) as pool:
        bulk = pool.submit(rewrite, writer)
        waits = [interfaces.read_one(client, pick())]
        while not bulk.done():
            waits.append(interfaces.read_one(client, pick()))
        bulk.result()
    return waits
