"""The web page in headless Chromium, used as a person would."""

import json
import shutil
from urllib.parse import quote

from playwright.sync_api import expect

from support import ADMIN, PASSWORD

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync"]

SHOP = "/example-shop:shop"
MARKUP = "<img src=x onerror='window.ran=1'><b>\"&amp;"


def entry(name, *keys):
    """The path of an entry of one of the shop's lists."""
    return f"{SHOP}/{name}=" + ",".join(quote(key, safe="") for key in keys)


class Tab:
    def __init__(self, page, server):
        self.page, self.origin = page, f"https://127.0.0.1:{server.https_port}"
        self.details = page.get_by_role("complementary", name="Details")
        self.review = page.get_by_role("region", name="Changes")
        self.dialog = page.get_by_role("dialog")
        self.requests, self.faults = [], []
        page.on("request", lambda request: self.requests.append(request))
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._note)

    def _note(self, message):
        # Chromium logs each reply that is not a success.
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.faults.append(message.text)

    def log_in(self, user=ADMIN, password=PASSWORD):
        self.page.get_by_label("User").fill(user)
        self.page.get_by_label("Password", exact=True).fill(password)
        self.page.keyboard.press("Enter")

    def go(self, address):
        self.page.goto(f"{self.origin}/#/{address}")

    def row(self, path):
        return self.page.locator(f"main .row[data-id={json.dumps(path)}]")

    def select(self, path, store="running"):
        """Goes to a node, and waits until the details are its own."""
        self.go(f"tree/{store}{path}")
        expect(self.row(path)).to_have_attribute("aria-selected", "true")
        expect(self.selector("RESTCONF URL")).to_contain_text(path + ("?" if store == "running" else ""))
        expect(self.page.get_by_role("tree")).not_to_have_attribute("aria-busy", "true")

    def selector(self, label):
        return self.details.locator(".copyable", has=self.page.get_by_label(f"Copy {label}")).locator("pre")

    def control(self, name):
        return self.details.get_by_label(name, exact=True)

    def press(self, label, within=None):
        (within or self.details).get_by_role("button", name=label, exact=True).click()

    def set(self, path, text, store="running"):
        self.select(path, store)
        self.control(path.rpartition("/")[2]).fill(text)
        self.stage(path)

    def stage(self, path):
        self.press("Set")
        expect(self.row(path).locator("ins")).to_be_visible()

    def apply(self, comment=""):
        self.review.get_by_label("Comment").fill(comment)
        self.press("Apply", self.review)
        expect(self.review).to_be_hidden()

    def patches(self):
        return [request for request in self.requests if request.method == "PATCH"]

    def clipboard(self):
        return self.page.evaluate("navigator.clipboard.readText()")
