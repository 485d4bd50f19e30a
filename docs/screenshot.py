"""Remakes docs/page.png from the debug build: .venv/bin/python docs/screenshot.py"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

DOCS = Path(__file__).resolve().parent
YANGD = DOCS.parent / "target/debug/yangd"
CHROMIUM_FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
INTERFACE = "/ietf-interfaces:interfaces/interface"


def interface(name: str, description: str, address: str, is_inactive: bool = False) -> dict[str, object]:
    return {
        "@": {"ietf-yang-annotations:inactive": is_inactive},
        "name": name,
        "description": description,
        "type": "iana-if-type:ethernetCsmacd",
        "ietf-ip:ipv4": {"mtu": 1500, "address": [{"ip": address, "prefix-length": 31}]},
    }


CONFIGURATION = {
    "ietf-interfaces:interfaces": {
        "interface": [
            interface("eth0", "Uplink to core-1", "192.0.2.0"),
            interface("eth1", "Uplink to core-2, down for maintenance", "192.0.2.2", is_inactive=True),
            interface("eth2", "Access, second floor", "198.51.100.0"),
        ]
    },
    "ietf-system:system": {"hostname": "edge-1"},
}


def photograph(url: str, chromium: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        page = browser.new_page(
            ignore_https_errors=True, viewport={"width": 1080, "height": 545}, device_scale_factor=1.5
        )
        page.goto(f"{url}#/tree/running{INTERFACE}=eth0/description")
        page.get_by_label("User").fill("admin")
        page.get_by_label("Password").fill("secret")
        page.keyboard.press("Enter")
        expect(page.get_by_label("description", exact=True)).to_be_visible()
        page.goto(f"{url}#/tree/running{INTERFACE}=eth1")
        expect(page.get_by_role("button", name="Switch on")).to_be_visible()
        page.locator(f'[data-id="{INTERFACE}=eth1"]').click()
        expect(page.get_by_role("link", name="live")).to_be_visible()
        page.screenshot(path=DOCS / "page.png")


def main() -> None:
    chromium = shutil.which("chromium") or sys.exit("there is no chromium on PATH")
    with tempfile.TemporaryDirectory() as home:
        Path(home, "init.json").write_text(json.dumps(CONFIGURATION))
        flags = ["--listen=127.0.0.1:0", "--https=127.0.0.1:0", "--admin=admin:secret", "--init=init.json"]
        with subprocess.Popen([str(YANGD), *flags], cwd=home, stdout=subprocess.PIPE, text=True) as server:
            try:
                found = (re.search(r"The web page is on (\S+)", line) for line in server.stdout or ())
                photograph(next(filter(None, found))[1], chromium)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
