"""Single changes in a model rich in constraints, and in a user-ordered list."""

import itertools
import random

from .client import BASE, Client, WrongAnswer
from .interfaces import write
from .sampling import Figures, median_ms, picker

NAMESPACE = "urn:example:constraints"
SAMPLES = 200


def measure(client: Client, entries: int) -> Figures:
    def change(content: str) -> float:
        declarations = f'xmlns="{NAMESPACE}" xmlns:nc="{BASE}" xmlns:yang="urn:ietf:params:xml:ns:yang:1"'
        return write(client, "running", f"<network {declarations}>{content}</network>")

    yield "bulk under constraints, ms", change("".join(map(entry_of_each_list, range(entries)))) * 1000
    pick, fresh_vlans = picker(entries), itertools.count(entries)
    yield "move in a user-ordered list, ms", median_ms(SAMPLES, lambda: change(move(pick(), pick())))

    def edit() -> float:
        """Every constraint of the entry is touched: leafref, unique, must and when."""
        index, vlan = pick(), next(fresh_vlans)
        kind = ("access", "trunk")[vlan % 2]
        leaves = f"<port>p{index}</port><vlan>{vlan}</vlan><mtu>{1000 + vlan % 400}</mtu><kind>{kind}</kind>"
        return change(f"<service><name>s{pick()}</name>{leaves}</service>")

    doomed = iter(random.Random(0).sample(range(entries), min(entries, SAMPLES)))

    def delete() -> float:
        """A service goes with the port that it refers to, which any other service might refer to as well."""
        index = next(doomed)
        seconds = change(
            f'<service nc:operation="delete"><name>s{index}</name></service>'
            f'<port nc:operation="delete"><name>p{index}</name></port>'
        )
        change(entry_of_each_list(index))
        return seconds

    yield "delete under constraints, ms", median_ms(min(entries, SAMPLES), delete)
    yield "edit under constraints, ms", median_ms(SAMPLES, edit)
    try:
        change("<service><name>s0</name><port>absent</port></service>")
    except WrongAnswer:
        return
    raise WrongAnswer("a dangling leafref was accepted, so the figures are not those of validated edits")


def entry_of_each_list(index: int) -> str:
    return (
        f"<port><name>p{index}</name></port><rule><name>r{index}</name></rule>"
        f"<service><name>s{index}</name><port>p{index}</port><vlan>{index}</vlan><mtu>1400</mtu>"
        "<kind>trunk</kind><native-vlan>1</native-vlan></service>"
    )


def move(index: int, anchor: int) -> str:
    place = 'yang:insert="first"' if index == anchor else f'yang:insert="after" yang:key="[name=\'r{anchor}\']"'
    return f"<rule {place}><name>r{index}</name></rule>"
