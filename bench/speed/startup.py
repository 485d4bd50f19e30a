"""Starting with every module in a folder, such as all that a vendor publishes."""

from pathlib import Path

from .client import Client, WrongAnswer
from .sampling import Figures, memory_mib, processor_seconds
from .server import Yangd

SCHEMAS = (
    '<get><filter><netconf-state xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring">'
    "<schemas/></netconf-state></filter></get>"
)


def measure(home: Path, models: Path) -> Figures:
    """The first start makes the keys and the store, and brings the files into the page cache. The next is measured."""
    with Yangd(home, "--yang-dir", str(models), "--all-modules") as server:
        yield "start, ms", server.restart() * 1000
        yield "processor time, ms", processor_seconds([server.pid]) * 1000
        yield "peak memory, MiB", memory_mib([server.pid], "status", "VmHWM")
        with Client(server.login()) as client:
            yield "modules and submodules served", count_schemas(client)


def count_schemas(client: Client) -> int:
    count = len(client.call(SCHEMAS)[1].findall(".//{*}schema"))
    if not count:
        raise WrongAnswer("the server lists no schemas")
    return count
