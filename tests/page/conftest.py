"""A server with the shop's model, and tabs of the one browser that all tests share."""

import json
import os
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from page.browser import CHROMIUM, FLAGS, MARKUP, Tab
from restconf.curl import INACTIVE, TYPE, Curl
from support import ADMIN, modules
from support.session import PATIENCE

MODELS = Path(__file__).with_name("models")
NO_BROWSER = "the web page's tests need a browser: there is no chromium on PATH"

STOCK = {
    "motto": MARKUP,
    "@motto": {"example-shop:note": MARKUP},
    "code": "007",
    "@code": {TYPE: "string"},
    "door-secret": "swordfish",
    "queue": ["ann", "bo", "cy"],
    "item": [
        {"name": "apple", "price": 3, "description": "Red"},
        {"name": "pear", "price": 4, "@": {INACTIVE: True}},
        {"name": MARKUP, "price": 5, "description": MARKUP},
    ],
    "safe": {"gold": 12},
}
STATE = {
    "item": [{"name": "apple", "sold": 41}],
    "visit": [{"who": "di", "bag": {"weight": 2}, "purchase": [{"what": "pear", "paid": 4}]}, {"who": "ed"}],
}


def rule(name, path, operations, action):
    return {"name": name, "path": path, "access-operations": operations, "action": action}


# bob may change the items, may not see the safe, and may read the rest.
RULES = {
    "groups": {"group": [{"name": "clerks", "user-name": ["bob"]}]},
    "rule-list": [
        {
            "name": "clerks",
            "group": ["clerks"],
            "rule": [
                rule("safe", "/example-shop:shop/safe", "*", "deny"),
                rule("items", "/example-shop:shop/item", "*", "permit"),
            ],
        }
    ],
}


def pytest_collection_modifyitems(items):
    """A mark gives one line for each file, where a fixture that skips would give one for each test."""
    if not CHROMIUM and not os.environ.get("NEEDS_BROWSER"):
        for item in items:
            if "chromium" in item.fixturenames:
                item.add_marker(pytest.mark.skip(NO_BROWSER))


@pytest.fixture(scope="package")
def chromium():
    assert CHROMIUM, NO_BROWSER
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def serve(start, save):
    """`serve(*flags, **members)` gives a RESTCONF client of a new shop, which has those members too."""

    def serve(*flags, **members):
        init = save("init.json", json.dumps({"example-shop:shop": STOCK | members, "ietf-netconf-acm:nacm": RULES}))
        state = save("state.json", json.dumps({"example-shop:shop": STATE}))
        files = [f"--init={init}", f"--state={state}"]
        return Curl(start(*modules(MODELS, "example-shop"), *files, *flags, users=["bob"], https=True))

    return serve


@pytest.fixture
def api(serve):
    return serve()


@pytest.fixture
def browse(chromium):
    """`browse(api, user)` gives a tab that is logged in, unless `user` is None.

    Every test thus checks that no script failed or was injected, and that nothing was asked of another origin.
    """
    tabs = []

    def browse(api, user=ADMIN, **options):
        rights = ["clipboard-read", "clipboard-write"]
        context = chromium.new_context(ignore_https_errors=True, permissions=rights, **options)
        context.set_default_timeout(PATIENCE * 1000)
        tabs.append(tab := Tab(context.new_page(), api.server))
        tab.page.goto(tab.origin)
        if user:
            tab.log_in(user)
            expect(tab.page.get_by_role("treeitem").first).to_be_visible()
        return tab

    yield browse
    injected = [tab.page.evaluate("window.ran ?? document.querySelectorAll('img[src=x]').length") for tab in tabs]
    for tab in tabs:
        tab.page.context.close()
    assert not any(injected)
    assert not [fault for tab in tabs for fault in tab.faults]
    assert not [sent.url for tab in tabs for sent in tab.requests if not sent.url.startswith(tab.origin + "/")]


@pytest.fixture
def tab(api, browse):
    return browse(api)


@pytest.fixture(params=[ADMIN, "bob"])
def anyones_tab(request, api, browse):
    return browse(api, request.param)
