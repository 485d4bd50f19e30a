"""Gathering changes, and applying them."""

import pytest
from playwright.sync_api import expect

from page.browser import MARKUP, SHOP, entry
from restconf.curl import DATA, INACTIVE, TYPE, datastore

APPLE, PEAR = entry("item", "apple"), entry("item", "pear")


def shop(api, root=DATA):
    return api.get(f"{root}{SHOP}?content=config").json["example-shop:shop"]


def items(api):
    return {item["name"]: item for item in shop(api)["item"]}


def test_each_type_has_a_control_and_all_changes_go_as_one_patch(api, tab):
    typed = {"serial": "18446744073709551615", "balance": "-92233720368547758.08", "motto": "two\nlines & <b>"}
    for name, text in (typed | {"floors": "03", "password": "hunter2", "address": "2001:db8::1"}).items():
        tab.set(f"{SHOP}/{name}", text)
    tab.set(f"{SHOP}/extras", '{"example-shop:big": 12345678901234567891}')
    for name, label in {"open": "false", "mood": "busy", "heating": "wood"}.items():
        tab.select(f"{SHOP}/{name}")
        tab.control(name).select_option(label=label)
        tab.stage(f"{SHOP}/{name}")
    tab.select(f"{SHOP}/days")
    tab.control("mon").check()
    tab.control("wed").check()
    tab.stage(f"{SHOP}/days")
    tab.select(f"{SHOP}/haunted")
    tab.stage(f"{SHOP}/haunted")
    tab.select(f"{SHOP}/favourite")
    expect(tab.details.locator("datalist option[value=apple]")).to_have_count(1)
    tab.set(f"{SHOP}/favourite", "apple")

    tab.press("13 changes to running", tab.review)
    expect(tab.review.locator("del")).to_have_text([f"motto {MARKUP}"])
    expect(tab.review.locator("ins").first).to_have_text("serial 18446744073709551615")
    assert "hunter2" not in tab.page.content() and not tab.patches()
    tab.apply(MARKUP)
    stored = shop(api)
    chosen = {"open": False, "mood": "busy", "heating": "example-shop:wood", "days": "mon wed", "haunted": [None]}
    others = {"floors": 3, "favourite": "apple", "extras": {"example-shop:big": 12345678901234567891}}
    assert stored.items() >= (typed | chosen | others).items()
    assert stored["password"].startswith("$6$") and stored["@motto"] == {"example-shop:note": MARKUP}
    assert stored["@address"] == {TYPE: "ietf-inet-types:ipv6-address"}
    (patch,) = tab.patches()
    assert patch.post_data_json["ietf-yang-patch:yang-patch"]["comment"] == MARKUP
    expect(tab.row(f"{SHOP}/serial")).to_have_text("serial18446744073709551615")


def test_a_unions_member_is_kept_and_can_be_chosen(api, tab):
    for member, text, value, stored_as in (
        (None, "7", "7", "string"),
        ("uint8", "07", 7, "uint8"),
        ("", "x", "x", "string"),
    ):
        tab.select(f"{SHOP}/code")
        if member is not None:
            tab.control("Member of code").select_option(member)
        tab.control("code").fill(text)
        tab.stage(f"{SHOP}/code")
        tab.apply()
        assert (shop(api)["code"], shop(api)["@code"]) == (value, {TYPE: stored_as})
        expect(tab.row(f"{SHOP}/code")).to_have_text(f"code{value}{stored_as}")
    tab.select(f"{SHOP}/lucky")
    tab.control("Member of lucky").select_option("string")
    tab.control("lucky").fill("013")
    tab.press("Add entry")
    tab.apply()
    assert (shop(api)["lucky"], shop(api)["@lucky"]) == (["013"], [{TYPE: "string"}])


def test_entries_are_added_deleted_and_switched(api, anyones_tab):
    tab, name = anyones_tab, "a'b\"c,d/e%20<i>"
    tab.select(f"{SHOP}/item")
    tab.control("name").fill("apple")
    tab.control("price").fill("9")
    tab.press("Add entry")
    expect(tab.details.get_by_role("alert")).to_have_text("There is such an entry already.")
    tab.control("name").fill(name)
    tab.press("Add entry")
    expect(tab.row(entry("item", name))).to_contain_text("new")
    tab.set(entry("item", name) + "/size", "2")
    for path, action in (
        (entry("item", MARKUP), "Delete"),
        (PEAR, "Switch on"),
        (f"{APPLE}/description", "Switch off"),
    ):
        tab.select(path)
        tab.press(action)
    tab.press("6 changes to running", tab.review)
    expect(tab.review.locator("del")).to_have_text([f"item {MARKUP}", "price 5", f"description {MARKUP}"])
    tab.apply()
    assert items(api) == {
        "apple": {"name": "apple", "price": 3, "description": "Red", "@description": {INACTIVE: True}},
        "pear": {"name": "pear", "price": 4},
        name: {"name": name, "price": 9, "size": 2},
    }


def test_an_address_leads_to_an_entry_that_is_not_there_yet(api, tab):
    tab.set(entry("shelf", "top", "example-shop:wood") + "/load", "3")
    tab.select(entry("shelf", "low", "example-shop:coal"))
    tab.press("Create")
    expect(tab.review).to_contain_text("3 changes to running")
    tab.apply()
    assert shop(api)["shelf"] == [
        {"row": "low", "fuel": "example-shop:coal"},
        {"row": "top", "fuel": "example-shop:wood", "load": 3},
    ]


def test_an_entry_that_goes_while_typing_is_not_brought_back_unasked(api, tab):
    tab.select(f"{APPLE}/size")
    tab.control("size").fill("8")
    api.delete(DATA + APPLE).expect(204)
    expect(tab.row(f"{APPLE}/price")).to_have_count(0)
    tab.stage(f"{APPLE}/size")
    tab.press("Apply", tab.review)
    expect(tab.review.get_by_role("alert")).to_contain_text("Someone else has deleted")
    assert not tab.patches()


def test_presence_containers_choices_and_the_users_order(serve, browse):
    api = serve(cash=True)
    tab = browse(api)
    tab.set(f"{SHOP}/cellar/size", "4")
    tab.set(f"{SHOP}/card/issuer", "bank")
    tab.select(f"{SHOP}/queue")
    tab.control("queue").fill("di")
    tab.press("Add entry")
    expect(tab.row(entry("queue", "di"))).to_have_attribute("aria-selected", "true")
    for name, action in (("di", "Move up"), ("ann", "Last"), ("bo", "Switch off")):
        tab.select(entry("queue", name))
        tab.press(action)
    expect(tab.page.locator(".row .key")).to_have_text(["bo", "di", "cy", "ann"])
    tab.press("7 changes to running", tab.review)
    expect(tab.review.locator("del")).to_have_text(["cash true"])
    tab.apply()
    stored = shop(api)
    assert (stored["cellar"], stored["card"], "cash" in stored) == ({"size": 4}, {"issuer": "bank"}, False)
    assert (stored["queue"], stored["@queue"][0]) == (["bo", "di", "cy", "ann"], {INACTIVE: True})


def test_a_change_can_be_undone_and_a_wrong_value_is_caught_as_it_is_typed(tab):
    tab.select(f"{SHOP}/floors")
    tab.control("floors").fill("10")
    tab.press("Set")
    expect(tab.details.get_by_role("alert")).to_have_text("This must be a whole number in 1..9.")
    tab.set(f"{SHOP}/cellar/size", "4")
    tab.select(f"{SHOP}/cellar")
    tab.press("Undo")
    expect(tab.review).to_be_hidden()
    tab.select(f"{SHOP}/floors")
    expect(tab.control("floors")).to_have_value("10")


@pytest.mark.parametrize(
    ("user", "leaf", "wrong", "message", "right"),
    [
        ("admin", "postcode", "<b>", "[0-9]{4}", "1234"),
        ("admin", "lifts", "2", "There are more lifts than floors.", "1"),
        ("bob", "motto", "mine", 'user "bob" may not update', None),
    ],
)
def test_a_refusal_shows_at_its_node_and_loses_nothing(api, browse, user, leaf, wrong, message, right):
    tab, path = browse(api, user), f"{SHOP}/{leaf}"
    tab.set(path, wrong)
    tab.set(f"{APPLE}/price", "8")
    tab.review.get_by_label("Comment").fill("why")
    tab.press("Apply", tab.review)
    expect(tab.row(path).locator(".trouble")).to_contain_text(message)
    expect(tab.details.locator(".notice")).to_contain_text(message)
    expect(tab.control(leaf)).to_have_value(wrong)
    expect(tab.review.get_by_label("Comment")).to_have_value("why")
    assert items(api)["apple"]["price"] == 3
    tab.set(path, right) if right else tab.press("Undo")
    tab.apply()
    assert items(api)["apple"]["price"] == 8


def test_a_lock_refuses_the_changes_until_it_is_gone(api, tab):
    session = api.server.session()
    session.lock()
    tab.set(f"{APPLE}/price", "8")
    tab.press("Apply", tab.review)
    expect(tab.review.get_by_role("alert")).to_contain_text("lock")
    session.unlock()
    tab.apply()
    assert items(api)["apple"]["price"] == 8


def test_someone_elses_change_while_typing_is_noticed(api, anyones_tab):
    tab = anyones_tab
    tab.select(f"{APPLE}/price")
    tab.control("price").fill("8")
    api.put(f"{DATA}{APPLE}/price", {"example-shop:price": 30}).expect(204)
    expect(tab.row(f"{APPLE}/price")).to_have_text("price30")
    expect(tab.control("price")).to_have_value("8")
    tab.stage(f"{APPLE}/price")
    tab.press("Apply", tab.review)
    expect(tab.review.get_by_role("alert")).to_contain_text("Someone else has set this to 30.")
    assert not tab.patches()
    tab.press("Keep mine", tab.review)
    expect(tab.review.locator("del")).to_have_text("price 30")
    tab.apply()
    assert items(api)["apple"]["price"] == 8


@pytest.mark.parametrize(("leaf", "is_conflict"), [("price", True), ("size", False)])
@pytest.mark.parametrize("store", ["running", "candidate"])
def test_a_change_just_before_the_patch_arrives_is_not_overwritten(api, tab, store, leaf, is_conflict):
    theirs = [{f"example-shop:{leaf}": 30}]

    def get_in_first(route):
        if route.request.method == "PATCH" and theirs:
            api.put(f"{datastore(store)}{APPLE}/{leaf}", theirs.pop())
        route.continue_()

    tab.set(f"{APPLE}/price", "8", store)
    tab.page.route(f"**{APPLE}", get_in_first)
    tab.press("Apply", tab.review)
    if is_conflict:
        expect(tab.review.get_by_role("alert")).to_contain_text("Someone else has set this to 30.")
        tab.press("Drop mine", tab.review)
    expect(tab.review).to_be_hidden()
    apple = api.get(datastore(store) + APPLE)
    assert (apple.value(leaf), apple.value("price")) == ("30", "30" if is_conflict else "8")


def test_conflicts_with_a_deletion_a_creation_and_another_case(api, tab):
    tab.set(f"{APPLE}/price", "8")
    tab.set(f"{SHOP}/card/issuer", "bank")
    for path, action in ((PEAR, "Delete"), (f"{SHOP}/cellar", "Create")):
        tab.select(path)
        tab.press(action)
    tab.press("4 changes to running", tab.review)
    expect(tab.review.locator("del", has_text="price 4")).to_be_visible()
    api.delete(DATA + APPLE).expect(204)
    theirs = {"cash": True, "cellar": {"size": 1}, "item": [{"name": "pear", "size": 2}]}
    api.patch(DATA + SHOP, {"example-shop:shop": theirs}).expect(204)
    alerts = tab.review.get_by_role("alert")
    expect(alerts).to_contain_text(["deleted", "another case", "changed what is in this", "created this"])
    for left in (3, 2, 1, 0):
        tab.press("Keep mine", alerts.first)
        expect(alerts).to_have_count(left)
    tab.apply()
    assert items(api)["apple"] == {"name": "apple", "price": 8} and "pear" not in items(api)
    assert shop(api)["cellar"] == {"size": 1} and "cash" not in shop(api)


def test_candidate_is_edited_reviewed_and_committed_or_discarded(api, tab):
    for price, action, verb in (("8", "Commit…", "Commit"), ("9", "Discard candidate…", "Discard")):
        before = items(api)["apple"]["price"]
        tab.set(f"{APPLE}/price", price, "candidate")
        tab.apply()
        assert items(api)["apple"]["price"] == before
        tab.press(action, tab.page)
        expect(tab.dialog.locator("del, ins")).to_have_text([f"price {before}", f"price {price}"])
        tab.press(verb, tab.dialog)
        expect(tab.dialog).to_have_count(0)
        expect(tab.row(f"{APPLE}/price")).to_have_text("price8")
        assert items(api)["apple"]["price"] == 8


def test_startup_is_shown_and_running_is_copied_to_it(serve, browse):
    api = serve("--startup")
    api.server.session().edit('<shop xmlns="urn:example:shop"><floors>5</floors></shop>')
    tab = browse(api)
    tab.select(f"{SHOP}/floors", "startup")
    expect(tab.row(f"{SHOP}/floors")).to_contain_text("default")
    tab.press("Copy running here…", tab.page)
    tab.press("Copy", tab.dialog)
    expect(tab.row(f"{SHOP}/floors")).to_have_text("floors5storeys")
    tab.set(f"{SHOP}/floors", "6", "startup")
    tab.apply()
    assert (shop(api, datastore("startup"))["floors"], shop(api)["floors"]) == (6, 5)


def test_the_keyboard_alone_is_enough(api, anyones_tab):
    tab, keyboard = anyones_tab, anyones_tab.page.keyboard

    def press(key, then_at):
        keyboard.press(key)
        expect(tab.row(then_at)).to_have_attribute("aria-selected", "true")

    keyboard.type("/item price")
    press("Enter", entry("item", MARKUP) + "/price")
    press("ArrowLeft", entry("item", MARKUP))
    keyboard.press("ArrowLeft")
    expect(tab.row(entry("item", MARKUP))).to_have_attribute("aria-expanded", "false")
    press("ArrowDown", APPLE)
    keyboard.type("i ")
    expect(tab.row(f"{APPLE}/name")).to_be_visible()
    press("ArrowRight", f"{APPLE}/name")
    press("ArrowDown", f"{APPLE}/price")
    keyboard.press("Enter")
    expect(tab.control("price")).to_be_focused()
    keyboard.type("8\n")
    expect(tab.page.get_by_role("tree")).to_be_focused()
    keyboard.type("rby keyboard\n")
    expect(tab.page.get_by_role("status")).to_have_text("Applied 2 changes to running.")
    assert items(api)["apple"] == {"@": {INACTIVE: True}, "name": "apple", "price": 8, "description": "Red"}
    assert 'comment="by keyboard"' in api.server.log()
