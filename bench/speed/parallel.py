"""Several sessions at work at once."""

import select
import time
from collections.abc import Callable
from contextlib import ExitStack
from xml.etree.ElementTree import Element

from .client import PATIENCE_SECONDS, Client, Login, WrongAnswer, checked, frame
from .sampling import BUDGET_SECONDS


def keep_busy(
    login: Login, sessions: int, pick: Callable[[], int], request: Callable[[int], str]
) -> tuple[float, list[tuple[int, Element]]]:
    """Keeps one request in flight on each session. Returns the seconds, and each entry picked with its reply."""
    asked: dict[Client, int] = {}
    replies: list[tuple[int, bytearray]] = []

    def ask(client: Client) -> None:
        asked[client] = pick()
        client.send(frame(request(asked[client])))

    with ExitStack() as stack:
        clients = [stack.enter_context(Client(login)) for _ in range(sessions)]
        started = time.perf_counter()
        for client in clients:
            ask(client)
        while asked:
            if not (ready := select.select(list(asked), [], [], PATIENCE_SECONDS)[0]):
                raise WrongAnswer("a session got no answer")
            for client in ready:
                if (reply := client.receive_some()) is not None:
                    replies.append((asked.pop(client), reply))
                    if time.perf_counter() - started < BUDGET_SECONDS:
                        ask(client)
        seconds = time.perf_counter() - started
    return seconds, [(index, checked(reply)) for index, reply in replies]
