"""YANG-Push on the loaded interfaces, for any server that has it."""

import select
import statistics
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

from .client import PATIENCE_SECONDS, Client, Login, WrongAnswer, checked, frame
from .interfaces import IETF, IF, describe, edit_config
from .sampling import Figures, median_ms, picker, processor_seconds, with_descendants

SUBSCRIPTIONS, SESSIONS = 1000, 20
SAMPLES, ROUNDS = 200, 5
PERIODIC_SECONDS = 10
ON_CHANGE = "<yp:on-change><yp:sync-on-start>false</yp:sync-on-start></yp:on-change>"
EVERY_SECOND = "<yp:periodic><yp:period>100</yp:period></yp:periodic>"


def is_offered(client: Client) -> bool:
    module = "<module><name>ietf-yang-push</name></module>"
    request = f'<get><filter><modules-state xmlns="{IETF}ietf-yang-library">{module}</modules-state></filter></get>'
    return "on-change" in client.call(request)[1].itertext()


def measure_delay(login: Login, entries: int) -> Figures:
    """One subscriber to the whole list, and edits of one leaf on another session."""
    pick = picker(entries)
    after_ok: list[float] = []

    def edit() -> float:
        text = f"pushed at {time.time_ns()}"
        started = time.perf_counter()
        writer.send(frame(edit_description(pick(), text)))
        arrived: dict[Client, tuple[float, bytearray]] = {}
        while waiting := [client for client in (writer, subscriber) if client not in arrived]:
            for client in ready(waiting):
                if (message := client.receive_some()) is not None:
                    arrived[client] = time.perf_counter(), message
        checked(arrived[writer][1])
        if b"push-change-update" not in arrived[subscriber][1] or text.encode() not in arrived[subscriber][1]:
            raise WrongAnswer(f"the update lacks the edit: {bytes(arrived[subscriber][1][:500])!r}")
        after_ok.append(arrived[subscriber][0] - arrived[writer][0])
        return arrived[subscriber][0] - started

    with Client(login) as writer, Client(login) as subscriber:
        subscriber.call(establish("/if:interfaces", ON_CHANGE))
        yield "on-change update after the request, ms", median_ms(SAMPLES, edit)
        yield "on-change update after <ok/>, ms", statistics.median(after_ok) * 1000


def measure_crowd(login: Login, entries: int, pids: list[int]) -> Figures:
    """Many subscriptions, each to one entry."""
    count = min(SUBSCRIPTIONS, entries // 2)
    pick = picker(entries - count)
    alone, watched = [], []
    with Client(login) as writer:

        def edits() -> float:
            return median_ms(SAMPLES, lambda: writer.do(edit_description(count + pick(), str(time.time_ns()))))

        for _ in range(ROUNDS):
            alone.append(edits())
            with subscribed(login, count, ON_CHANGE) as subscribers:
                watched.append(edits())
                writer.do(edit_description(0, f"seen at {time.time_ns()}"))
                if b"seen at" not in next_message(subscribers[0]):
                    raise WrongAnswer("a subscription missed the edit of its entry")
    yield "edit with no subscription, ms", statistics.median(alone)
    yield "edit with on-change subscriptions to other entries, ms", statistics.median(watched)
    with subscribed(login, count, EVERY_SECOND) as subscribers:
        count_updates(subscribers, 2)
        pids = with_descendants(pids)
        before = processor_seconds(pids)
        updates = count_updates(subscribers, PERIODIC_SECONDS)
        used = processor_seconds(pids) - before
    if updates < count * (PERIODIC_SECONDS - 1):
        raise WrongAnswer(f"{count} periodic subscriptions gave only {updates} updates in {PERIODIC_SECONDS} s")
    yield "periodic subscriptions, % of a core", 100 * used / PERIODIC_SECONDS


@contextmanager
def subscribed(login: Login, count: int, trigger: str) -> Iterator[list[Client]]:
    """The first `count` entries, dealt out to the sessions."""
    with ExitStack() as stack:
        clients = [Client(login) for _ in range(SESSIONS)]
        for client in clients:
            stack.callback(client.drop)
        for index in range(count):
            client = clients[index % SESSIONS]
            client.send(frame(establish(f"/if:interfaces/if:interface[if:name='eth{index}']", trigger)))
            while b"<rpc-reply" not in (message := next_message(client)):
                pass
            checked(message)
        yield clients


def establish(path: str, trigger: str) -> str:
    declared = f'xmlns:yp="{IETF}ietf-yang-push" xmlns:ds="{IETF}ietf-datastores" xmlns:if="{IF}"'
    return (
        f'<establish-subscription xmlns="{IETF}ietf-subscribed-notifications" {declared}>'
        f"<yp:datastore>ds:running</yp:datastore><yp:datastore-xpath-filter>{path}</yp:datastore-xpath-filter>"
        f"{trigger}</establish-subscription>"
    )


def edit_description(index: int, text: str) -> str:
    return edit_config("running", describe(index, text))


def ready(clients: Iterable[Client]) -> list[Client]:
    if not (found := select.select(list(clients), [], [], PATIENCE_SECONDS)[0]):
        raise WrongAnswer(f"nothing came within {PATIENCE_SECONDS} s")
    return found


def next_message(client: Client) -> bytearray:
    message = client.take_buffered()
    while message is None:
        message = client.receive_some()
    return message


def count_updates(clients: list[Client], seconds: float) -> int:
    deadline, updates = time.monotonic() + seconds, 0
    while (left := deadline - time.monotonic()) > 0:
        for client in select.select(clients, [], [], left)[0]:
            message = client.receive_some()
            while message is not None:
                updates += b"<push-update" in message and b"<name>eth" in message
                message = client.take_buffered()
    return updates
