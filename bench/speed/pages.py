"""Pages of long lists over RESTCONF: by cursor at three places, by key, and as the first entries below a parent."""

import json
import time
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from .client import WrongAnswer
from .sampling import Figures, median_ms
from .server import AUTHORIZATION, Yangd

PAGE, SAMPLES = 100, 200
LISTS = "/restconf/ds/ietf-datastores:running/pages:lists"


class Reader:
    def __init__(self, server: Yangd) -> None:
        self._link = server.https_link()

    def get(self, path: str, query: dict[str, object]) -> tuple[float, Any]:
        url, started = f"{LISTS}{path}?{urlencode(query)}", time.perf_counter()
        self._link.request("GET", url, headers=AUTHORIZATION)
        reply = self._link.getresponse()
        body = reply.read()
        seconds = time.perf_counter() - started
        if reply.status != 200:
            raise WrongAnswer(body.decode())
        return seconds, json.loads(body)

    def next_cursor(self, name: str, limit: int, direction: str) -> str:
        _, body = self.get(f"/{name}", {"limit": limit, "direction": direction, "depth": 1})
        return str(body[f"pages:{name}"][0]["@"]["ietf-list-pagination:next"])

    def page(self, name: str, query: dict[str, object], expected: list[str]) -> float:
        seconds, body = self.get(f"/{name}", {"limit": PAGE, **query})
        expect(body[f"pages:{name}"], expected)
        return seconds

    def parent(self, names: dict[str, list[str]]) -> float:
        seconds, body = self.get("", {"sublist-limit": PAGE})
        for name, expected in names.items():
            expect(body["pages:lists"][name], expected[:PAGE])
        return seconds


def measure(home: Path, entries: int) -> Figures:
    if entries < 2 * PAGE:
        return
    ascending = [f"e{index}" for index in range(entries)]
    names = {"sorted": ascending, "user-ordered": ascending[1::2] + ascending[::2]}
    init = home.with_suffix(".json")
    lists = {name: [{"name": key, "note": "benchmark entry"} for key in keys] for name, keys in names.items()}
    init.write_text(json.dumps({"pages:lists": lists}))
    with Yangd(home, "--yang-dir", str(Path(__file__).parent.resolve()), "--module=pages", f"--init={init}") as server:
        server.add_https()
        reader, half = Reader(server), entries // 2
        for name, keys in names.items():
            places = {
                "first": (0, ""),
                "middle": (half, reader.next_cursor(name, half, "forwards")),
                "last": (entries - PAGE, reader.next_cursor(name, PAGE - 1, "backwards")),
            }
            for place, (start, cursor) in places.items():
                read = partial(reader.page, name, {"cursor": cursor}, keys[start : start + PAGE])
                yield f"{place} page of {PAGE} by cursor, {name}, ms", median_ms(SAMPLES, read)
        find = partial(reader.page, "sorted", {"where": f"name = 'e{half}'"}, [f"e{half}"])
        yield "an entry by where on its key, ms", median_ms(SAMPLES, find)
        yield f"two lists' parent with sublist-limit {PAGE}, ms", median_ms(SAMPLES, partial(reader.parent, names))


def expect(entries: list[dict[str, Any]], names: list[str]) -> None:
    if [entry["name"] for entry in entries] != names:
        raise WrongAnswer(f"the page from {names[0]} has other entries")
