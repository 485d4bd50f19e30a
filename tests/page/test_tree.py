"""Looking at the tree, finding things in it, and copying their names."""

import re

import pytest
from playwright.sync_api import expect

from page.browser import MARKUP, SHOP, entry
from restconf.curl import DATA
from support import find

APPLE = entry("item", "apple")
AWKWARD_KEYS = ["a'b\"c", "a,b/c=d", "100%25 [x]?#", MARKUP, " padded ", "", "two\nlines", "..", "é☃"]


def test_nodes_open_as_needed_and_show_what_they_are(anyones_tab):
    tab = anyones_tab
    expect(tab.row(f"{SHOP}/motto")).to_have_count(0)
    assert not [sent for sent in tab.requests if SHOP in sent.url]
    tab.row(SHOP).locator(".twisty").click()
    expect(tab.row(f"{SHOP}/motto").locator(".value")).to_have_text(MARKUP)
    expect(tab.row(f"{SHOP}/motto").locator(".annotation")).to_have_text(f"note: {MARKUP}")
    expect(tab.row(f"{SHOP}/code")).to_have_text("code007string")
    expect(tab.row(f"{SHOP}/floors")).to_have_text("floors1storeysdefault")

    tab.select(entry("item", "pear") + "/price")
    expect(tab.row(entry("item", "pear"))).to_contain_text("inactive")
    expect(tab.row(entry("item", "pear") + "/price").locator(".value")).to_have_css("opacity", "0.6")
    expect(tab.row(APPLE).locator(".key")).to_have_css("opacity", "1")
    expect(tab.row(entry("item", MARKUP)).locator(".key")).to_have_text(MARKUP)


def test_each_datastore_shows_its_own_view(anyones_tab):
    tab = anyones_tab
    tab.select(APPLE)
    expect(tab.row(f"{APPLE}/sold")).to_have_count(0)
    stores = tab.page.get_by_role("navigation", name="Datastore")
    stores.get_by_text("running + state").click()
    expect(tab.row(f"{APPLE}/sold")).to_have_text("sold41state")
    expect(tab.row(entry("item", "pear"))).to_be_visible()
    for step in ("", "[1]", "[1]/bag", "[1]/purchase"):
        tab.row(f"{SHOP}/visit{step}").locator(".twisty").click()
    expect(tab.row(f"{SHOP}/visit[1]/bag/weight")).to_have_text("weight2")
    expect(tab.row(f"{SHOP}/visit[1]/purchase=pear")).to_have_text("pearpaid 4")

    tab.select(f"{APPLE}/price", "operational")
    expect(tab.row(entry("item", "pear"))).to_have_count(0)
    expect(tab.row(SHOP).locator(".annotation")).to_have_text("origin: intended")
    expect(tab.row(APPLE).locator(".annotation")).to_have_count(0)
    expect(tab.details.get_by_role("button", name="Set")).to_have_count(0)


def test_a_node_shows_its_description_type_and_constraints(anyones_tab):
    for path, texts in {
        "": ["The <img src=x onerror='window.ran=1'> shop."],
        "/motto": ["What the sign says.", "0..80", f"example-shop:note{MARKUP}"],
        "/floors": ["uint8", "1..9", "storeys"],
        "/lifts": [". <= ../floors", "There are more lifts than floors."],
        "/postcode": ["[0-9]{4}"],
        "/cash": ["cash of payment"],
    }.items():
        anyones_tab.select(SHOP + path)
        for text in texts:
            expect(anyones_tab.details).to_contain_text(text)


def test_a_restricted_user_sees_only_what_they_may(api, browse):
    tab = browse(api, "bob")
    tab.select(f"{SHOP}/safe/gold")
    expect(tab.row(f"{SHOP}/safe/gold")).to_have_text("goldnot set")
    tab.select("/ietf-netconf-acm:nacm/rule-list")
    expect(tab.page.get_by_role("tree")).not_to_contain_text("clerks")


def test_a_secret_is_masked_until_it_is_asked_for(tab):
    tab.select(f"{SHOP}/door-secret")
    assert "swordfish" not in tab.page.content()
    tab.press("Show")
    expect(tab.details).to_contain_text("swordfish")


def test_a_restricted_user_copies_a_filter(api, browse):
    tab = browse(api, "bob")
    tab.select(entry("item", "apple") + "/price")
    tab.press("Copy Subtree filter")
    expect(tab.page.get_by_role("status")).to_have_text("Subtree filter copied.")
    reply = api.server.session("bob").call(f"<get>{tab.clipboard()}</get>")
    assert find(reply, "//s:item/*/text()", s="urn:example:shop") == ["apple", "3"]


def test_each_copied_form_selects_just_its_node(serve, browse):
    items = [{"name": name, "price": price} for price, name in enumerate(AWKWARD_KEYS)]
    shelves = [
        {"row": "a,b", "fuel": f"example-shop:{fuel}", "load": load} for fuel, load in (("coal", 4), ("wood", 5))
    ]
    api = serve(item=items, shelf=shelves, queue=["a'b", "c"])
    tab, session = browse(api), api.server.session()
    cases = [(entry("item", name) + "/price", "price", str(price)) for price, name in enumerate(AWKWARD_KEYS)]
    cases += [(entry("shelf", "a,b", "example-shop:wood"), "load", "5"), (entry("queue", "a'b"), "queue", "a'b")]
    without_subtree = []
    for path, leaf, value in cases:
        tab.select(path)
        copied = {}
        for label in ("Path", "RESTCONF URL", "Subtree filter", "XPath filter"):
            if tab.selector(label).count():
                tab.press(f"Copy {label}")
                expect(tab.page.get_by_role("status")).to_have_text(f"{label} copied.")
                copied[label] = tab.clipboard()
        assert api.get(copied.pop("RESTCONF URL")).values(leaf) == [value], path
        as_xpath = "".join(c if c.isalnum() else f"&#{ord(c)};" for c in copied.pop("Path"))
        without_subtree += [] if "Subtree filter" in copied else [path]
        for text in (*copied.values(), f'<filter type="xpath" select="{as_xpath}"/>'):
            reply = session.call(f"<get-config><source><running/></source>{text}</get-config>")
            assert find(reply, f"//s:{leaf}/text()", s="urn:example:shop") == [value], text
            assert not find(reply, "//s:motto", s="urn:example:shop"), text
    assert without_subtree == [entry("item", " padded ") + "/price", entry("item", "") + "/price", cases[-1][0]]


def test_the_address_keeps_the_place_over_a_reload_and_back(anyones_tab):
    tab, path = anyones_tab, entry("item", MARKUP) + "/price"
    tab.select(entry("item", MARKUP), "candidate")
    tab.row(path).click()
    expect(tab.page).to_have_url(f"{tab.origin}/#/tree/candidate{path}")
    tab.page.reload()
    expect(tab.row(path)).to_have_attribute("aria-selected", "true")
    tab.page.get_by_role("link", name="Sessions").click()
    expect(tab.page.get_by_role("heading", name="Locks")).to_be_visible()
    tab.page.go_back()
    expect(tab.row(path)).to_have_attribute("aria-selected", "true")
    tab.go(f"tree/running{SHOP}/nothing=%zz")
    expect(tab.page.get_by_role("status")).to_contain_text("The schema has no")


def test_the_search_finds_a_node_an_entry_and_a_path(anyones_tab):
    tab = anyones_tab
    for text, path in (
        ("apple", APPLE),
        ("sold", f"{APPLE}/sold"),
        ("onerror", entry("item", MARKUP)),
        (f"{SHOP}/item[name='pear']/price", entry("item", "pear") + "/price"),
        (f"{tab.origin}{DATA}{APPLE}?content=config", APPLE),
        ("alarm", "/example-shop:alarm"),
    ):
        tab.page.keyboard.press("/")
        tab.page.keyboard.insert_text(text)
        tab.page.keyboard.press("Enter")
        expect(tab.row(path)).to_have_attribute("aria-selected", "true")


@pytest.mark.parametrize(("user", "is_like_a_device"), [("admin", False), ("bob", False), ("admin", True)])
def test_a_long_list_comes_in_pages_and_is_searched_by_key(serve, browse, save, user, is_like_a_device):
    hello = save("hello.txt", "urn:ietf:params:netconf:base:1.1\nurn:example:shop?module=example-shop\n")
    api = serve(*[f"--like={hello}"] * is_like_a_device, item=[{"name": f"n{n}", "price": n} for n in range(1, 1051)])
    tab = browse(api, user)
    tab.select(f"{SHOP}/item")
    expect(tab.row(f"{SHOP}/item")).to_contain_text("1,050 entries")
    expect(tab.page.locator(".row .key")).to_have_count(100)
    for command, first in (("Next page", 101), ("Next page", 201), ("Last page", 1001), ("Previous page", 901)):
        tab.page.get_by_text(command).click()
        expect(tab.page.locator(".row .key").first).to_have_text(f"n{first}")
    expect(tab.page.get_by_text("Next page")).to_contain_text("901–1,000 of 1,050")

    tab.select(entry("item", "n7") + "/price")
    tab.page.keyboard.press("f")
    expect(tab.control("Find entries by key")).to_be_focused()
    tab.page.keyboard.type("n104\n")
    expect(tab.page.locator(".row .key")).to_have_text([f"n{n}" for n in (104, *range(1040, 1050))])
    assert is_like_a_device or all("limit=" in sent.url for sent in tab.requests if f"{DATA}{SHOP}" in sent.url)


def test_the_tree_follows_others_changes(api, anyones_tab):
    tab = anyones_tab
    tab.select(f"{APPLE}/price")
    api.put(f"{DATA}{APPLE}/price", {"example-shop:price": 30}).expect(204)
    expect(tab.row(f"{APPLE}/price")).to_have_text("price30")
    expect(tab.control("price")).to_have_value("30")


def test_a_narrow_window_needs_no_sideways_scrolling_and_the_theme_can_be_chosen(api, browse):
    tab = browse(api, viewport={"width": 380, "height": 700}, color_scheme="dark")
    tab.set(entry("item", MARKUP) + "/description", "x" * 200)
    for store in tab.page.get_by_role("navigation", name="Datastore").get_by_role("link").all():
        expect(store).to_be_in_viewport(ratio=1)
    for view in ("tree", "history", "modules", "sessions", "events"):
        tab.go(view)
        expect(tab.page).to_have_title(re.compile(view, re.I))
        assert tab.page.evaluate("document.body.scrollWidth") <= 380, view
    expect(tab.page.locator("body")).to_have_css("background-color", "rgb(20, 23, 28)")
    tab.press("Light or dark", tab.page)
    expect(tab.page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
