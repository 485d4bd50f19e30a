"""What a test pays for a device from the Python package."""

import base64
import http.client
import json
import ssl
import tempfile
import time
from pathlib import Path

import yangd

from .client import WrongAnswer
from .sampling import Figures, median_ms


def measure(entries: int) -> Figures:
    yield "the demo device is ready for a fixture, ms", median_ms(50, _start)
    interfaces = [{"name": f"eth{number}", "type": "iana-if-type:ethernetCsmacd"} for number in range(entries)]
    with tempfile.TemporaryDirectory(prefix="yangd-bench-") as home:
        init = Path(home, "init.json")
        init.write_text(json.dumps({"ietf-interfaces:interfaces": {"interface": interfaces}}))
        with yangd.Device(init=init) as device:
            yield "reset from Python, ms", median_ms(200, lambda: _reset(device))


def _start() -> float:
    started = time.perf_counter()
    with yangd.Device():
        return time.perf_counter() - started


def _reset(device: yangd.Device) -> float:
    _edit(device)
    device.set_state('{"ietf-interfaces:interfaces": {"interface": [{"name": "eth0", "oper-status": "down"}]}}')
    device.fail("get", error_tag="in-use")
    started = time.perf_counter()
    device.reset()
    return time.perf_counter() - started


def _edit(device: yangd.Device) -> None:
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
    login = base64.b64encode(f"{device.username}:{device.password}".encode()).decode()
    headers = {"Authorization": f"Basic {login}", "Content-Type": "application/yang-data+json"}
    connection = http.client.HTTPSConnection(device.host, device.https_port, context=tls)
    url = "/restconf/data/ietf-interfaces:interfaces/interface=eth0/description"
    connection.request("PUT", url, '{"ietf-interfaces:description": "changed"}', headers)
    status = connection.getresponse().status
    connection.close()
    if status != 201:
        raise WrongAnswer(f"the edit gave {status}, not 201, so the reset before it left its leaf")
