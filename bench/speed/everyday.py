"""What scripts and automation tools do all day, on the loaded interfaces of any server."""

import time
from collections.abc import Callable

from . import interfaces
from .client import BASE, Client, Login, WrongAnswer
from .interfaces import DESCRIPTION, IETF, IF, IP, by_name, describe, edit_config, get_config, read, within, write
from .parallel import keep_busy
from .sampling import Figures, median_ms, picker

SAMPLES = 300


def measure(login: Login, entries: int) -> Figures:
    pick = picker(entries)
    replacement = interfaces.all_interfaces(entries, attributes=f' xmlns:nc="{BASE}" nc:operation="replace"')
    with Client(login) as client:
        target = "running" if client.offers("writable-running") else "candidate"

        def find(request: Callable[[int], str]) -> float:
            index = pick()
            return read(client, request(index), range(index, index + 1))

        def find_after_edit() -> float:
            index = pick()
            text = f"changed at {time.time_ns()}"
            write(client, target, describe(index, text))
            return read(client, by_description(text), range(index, index + 1))

        # The first undoes what earlier workloads have edited.
        write(client, target, replacement)
        yield "replace with the same, ms", median_ms(5, lambda: write(client, target, replacement))
        yield "get of one, ms", median_ms(SAMPLES, lambda: find(get))
        # sysrepo's operational has only the configuration that some application has taken up.
        if "capability:yang-library:1.1" in client.hello and "eth0" in client.call(get_data(0))[1].itertext():
            yield "get-data of one, ms", median_ms(SAMPLES, lambda: find(get_data))
        yield "get of all, ms", median_ms(5, lambda: read(client, "<get/>", range(entries)))
        yield "list names, ms", median_ms(10, lambda: list_names(client, entries))
        yield "find by a leaf, ms", median_ms(SAMPLES, lambda: find(lambda n: by_description(f"{DESCRIPTION} {n}")))
        if client.offers("xpath"):
            yield "find by XPath, ms", median_ms(SAMPLES, lambda: find(by_address))
        yield "find by a leaf after an edit, ms", median_ms(SAMPLES, find_after_edit)
    if target == "running":
        yield "1 writer, edits/s", write_in_parallel(login, 1, entries)
        yield "16 writers, edits/s", write_in_parallel(login, 16, entries)


def get(index: int) -> str:
    return f'<get><filter type="subtree">{by_name(index)}</filter></get>'


def get_data(index: int) -> str:
    return (
        f'<get-data xmlns="{IETF}ietf-netconf-nmda" xmlns:ds="{IETF}ietf-datastores">'
        f"<datastore>ds:operational</datastore><subtree-filter>{by_name(index)}</subtree-filter></get-data>"
    )


def by_description(text: str) -> str:
    return get_config(within(f"<interface><description>{text}</description></interface>"))


def by_address(index: int) -> str:
    path = f"/if:interfaces/if:interface[ip:ipv4/ip:address/ip:ip='{interfaces.address(index)}']"
    selection = f'<filter type="xpath" xmlns:if="{IF}" xmlns:ip="{IP}" select="{path}"/>'
    return f"<get-config><source><running/></source>{selection}</get-config>"


def list_names(client: Client, entries: int) -> float:
    seconds, reply = client.call(get_config(within("<interface><name/></interface>")))
    names = [leaf.text or "" for leaf in reply.findall(f"*/{{{IF}}}interfaces/{{{IF}}}interface/*")]
    if sorted(names) != sorted(f"eth{index}" for index in range(entries)):
        raise WrongAnswer(f"expected {entries} names and nothing else, got {len(names)} leaves: {names[:3]}")
    return seconds


def write_in_parallel(login: Login, writers: int, entries: int) -> float:
    def edit(index: int) -> str:
        return edit_config("running", describe(index, f"new at {time.time_ns()}"))

    seconds, replies = keep_busy(login, writers, picker(entries), edit)
    if any(reply.find(f"{{{BASE}}}ok") is None for _, reply in replies):
        raise WrongAnswer("a writer got no <ok/>")
    return len(replies) / seconds
