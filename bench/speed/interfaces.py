"""The workloads that any server with ietf-interfaces, ietf-ip and iana-if-type can run. They replace /interfaces."""

import time
from ipaddress import IPv4Address
from xml.etree.ElementTree import Element

from .client import BASE, Client, Login, WrongAnswer
from .parallel import keep_busy
from .sampling import Figures, median_ms, memory_mib, picker, with_descendants

IETF = "urn:ietf:params:xml:ns:yang:"
IF, IP = IETF + "ietf-interfaces", IETF + "ietf-ip"
READERS = 8
DESCRIPTION = "benchmark interface"
GET_ALL = "<get-config><source><running/></source></get-config>"


def measure(login: Login, entries: int, pids: list[int]) -> Figures:
    yield "connect, ms", median_ms(20, lambda: connect(login))
    pick = picker(entries)
    with Client(login) as client:
        yield "bulk, ms", load(client, entries) * 1000
        if pids:
            yield "memory, MiB", memory_mib(with_descendants(pids))
        yield "get-all, ms", median_ms(10, lambda: read(client, GET_ALL, range(entries)))
        yield "get-one, ms", median_ms(1000, lambda: read_one(client, pick()))
        for name, target, capability in (
            ("edit-one", "candidate", "candidate"),
            ("edit-running", "running", "writable-running"),
        ):
            if client.offers(capability):
                yield f"{name}, ms", edit_descriptions(client, target, entries)
    yield f"{READERS} readers, req/s", read_in_parallel(login, entries)


def connect(login: Login) -> float:
    with Client(login) as client:
        return client.connect_seconds


def address(index: int) -> str:
    return str(IPv4Address("10.0.0.1") + index * 4)


def within(content: str, attributes: str = "") -> str:
    return f'<interfaces xmlns="{IF}"{attributes}>{content}</interfaces>'


def edit_config(target: str, config: str) -> str:
    return f"<edit-config><target><{target}/></target><config>{config}</config></edit-config>"


def write(client: Client, target: str, config: str) -> float:
    """Seconds until `config` is in running."""
    return client.do(edit_config(target, config)) + (client.do("<commit/>") if target == "candidate" else 0)


def all_interfaces(entries: int, description: str = DESCRIPTION, attributes: str = "") -> str:
    return within(
        "".join(
            f"<interface><name>eth{index}</name><description>{description} {index}</description>"
            f'<type xmlns:ianaift="{IETF}iana-if-type">ianaift:ethernetCsmacd</type><enabled>true</enabled>'
            f'<ipv4 xmlns="{IP}"><address><ip>{address(index)}</ip><prefix-length>30</prefix-length></address></ipv4>'
            "</interface>"
            for index in range(entries)
        ),
        attributes,
    )


def load(client: Client, entries: int) -> float:
    target = "candidate" if client.offers("candidate") else "running"
    write(client, target, within("", f' xmlns:nc="{BASE}" nc:operation="remove"'))
    return write(client, target, all_interfaces(entries))


def by_name(index: int) -> str:
    return within(f"<interface><name>eth{index}</name></interface>")


def get_config(selection: str) -> str:
    return f'<get-config><source><running/></source><filter type="subtree">{selection}</filter></get-config>'


def get_one(index: int) -> str:
    return get_config(by_name(index))


def expect(reply: Element, indexes: range) -> list[Element]:
    """The interfaces in a reply, which must be exactly these."""
    entries = reply.findall(f"*/{{{IF}}}interfaces/{{{IF}}}interface")
    found = sorted((entry.findtext(f"{{{IF}}}name", ""), entry.findtext(f".//{{{IP}}}ip", "")) for entry in entries)
    if found != sorted((f"eth{index}", address(index)) for index in indexes):
        raise WrongAnswer(f"expected {len(indexes)} interfaces from eth{indexes[0]}, got {len(found)}: {found[:3]}")
    return entries


def read(client: Client, request: str, indexes: range) -> float:
    seconds, reply = client.call(request)
    expect(reply, indexes)
    return seconds


def read_one(client: Client, index: int) -> float:
    return read(client, get_one(index), range(index, index + 1))


def expect_description(client: Client, index: int, text: str) -> None:
    [entry] = expect(client.call(get_one(index))[1], range(index, index + 1))
    if entry.findtext(f"{{{IF}}}description") != text:
        raise WrongAnswer(f"the edit of eth{index} is not in running")


def edit_descriptions(client: Client, target: str, entries: int) -> float:
    pick = picker(entries)
    written: list[tuple[int, str]] = []

    def edit() -> float:
        index, text = pick(), f"new at {time.time_ns()}"
        written.append((index, text))
        return write(client, target, describe(index, text))

    figure = median_ms(200, edit)
    expect_description(client, *written[-1])
    return figure


def describe(index: int, text: str) -> str:
    return within(f"<interface><name>eth{index}</name><description>{text}</description></interface>")


def read_in_parallel(login: Login, entries: int) -> float:
    seconds, replies = keep_busy(login, READERS, picker(entries), get_one)
    for index, reply in replies:
        expect(reply, range(index, index + 1))
    return len(replies) / seconds
