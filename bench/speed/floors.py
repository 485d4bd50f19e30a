"""What the disk and SSH cost on this machine, whatever the server does."""

import os
import time

from .client import Client
from .interfaces import all_interfaces
from .sampling import Figures, median_ms
from .server import Yangd

EMPTY_READ = "<get-config><source><running/></source><filter/></get-config>"


def measure(server: Yangd, entries: int) -> Figures:
    with Client(server.login()) as client:
        yield "floor: a request that reads nothing, ms", median_ms(1000, lambda: client.call(EMPTY_READ)[0])
    with (server.home / "floor").open("ab", buffering=0) as file:

        def append(data: bytes) -> float:
            started = time.perf_counter()
            file.write(data)
            os.fdatasync(file.fileno())
            return time.perf_counter() - started

        yield "floor: append and fdatasync, ms", median_ms(200, lambda: append(b"x" * 100))
        document = all_interfaces(entries).encode()
        yield "floor: the bulk's XML onto disk, ms", median_ms(3, lambda: append(document))
