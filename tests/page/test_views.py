"""Logging in and out, history, modules, sessions and events."""

import json
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect

from page.browser import MARKUP, SHOP, entry
from restconf.curl import DATA, INACTIVE, RPC, edit, yang_patch
from support import PASSWORD, yangd

APPLE = entry("item", "apple")
TAGS = f"{DATA}/ietf-module-tags:module-tags=example-shop,2026-01-01"


def test_login_and_logout_leave_no_password_in_storage(api, browse):
    tab = browse(api, None)
    tab.go(f"tree/running{APPLE}")
    tab.log_in(MARKUP, "wrong")
    expect(tab.page.get_by_role("alert")).to_have_text("Wrong user name or password.")
    tab.log_in("bob")
    expect(tab.row(APPLE)).to_have_attribute("aria-selected", "true")
    header = [sent.headers["authorization"] for sent in tab.requests if "authorization" in sent.headers][-1]
    kept = tab.page.evaluate("[localStorage, sessionStorage].flatMap(Object.values).concat(name).map(atob)")
    assert not any(secret in text for text in kept for secret in (PASSWORD, header[6:]))
    assert tab.page.context.storage_state() == {"cookies": [], "origins": []}
    tab.press("Log out", tab.page)
    expect(tab.page.get_by_role("dialog", name="Log in")).to_be_visible()
    tab.page.reload()
    expect(tab.page.get_by_role("dialog", name="Log in")).to_be_visible()
    assert "apple" not in tab.page.content()


def test_a_login_that_lapses_is_asked_for_again_and_the_changes_stay(api, browse):
    def manage(*words, password=""):
        done = yangd("user", *words, stdin=password, cwd=api.server.home)
        assert done.returncode == 0, done.stderr

    manage("add", "carol", "--admin", password=PASSWORD)
    tab = browse(api, "carol")
    tab.set(f"{APPLE}/price", "8")
    manage("remove", "carol")
    expect(tab.dialog).to_contain_text("no longer takes your login")
    manage("add", "carol", "--admin", password="another one")
    tab.log_in("carol", "another one")
    tab.apply()
    assert api.get(DATA + APPLE).value("price") == "8"


@pytest.fixture
def elsewhere(tmp_path):
    """The origin of another site, which serves what is saved. Chromium would keep a made-up one from loopback."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as site:
        Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}"
        site.shutdown()


def test_a_page_of_another_origin_can_neither_frame_it_nor_post_with_a_remembered_login(api, browse, save, elsewhere):
    api.put(f"/restconf/ds/ietf-datastores:candidate{SHOP}/floors", {"example-shop:floors": 2}).expect(201)
    tab = browse(api, None, http_credentials={"username": "admin", "password": PASSWORD})
    other = tab.page.context.new_page()
    form = f'<form method=post action="{tab.origin}{RPC}/ietf-netconf:commit"><button>Go</button></form>'
    save("index.html", f'{form}<iframe src="{tab.origin}/"></iframe>')
    with other.expect_event("requestfailed") as framing:
        other.goto(elsewhere)
    assert (framing.value.url, framing.value.failure) == (f"{tab.origin}/", "net::ERR_BLOCKED_BY_RESPONSE")
    with other.expect_response("**/ietf-netconf:commit") as posted:
        other.get_by_role("button").click()
    assert posted.value.status == 403 and not api.get(DATA + SHOP).values("floors")


def change_the_shop(api):
    """Makes two commits, and returns the ids of the one before them and of each."""
    edits = [edit("merge", "/safe/gold", {"gold": 99}), edit("merge", "/item=apple", {"@": {INACTIVE: True}})]
    api.patch(DATA + SHOP, yang_patch(*edits, edit("merge", "/door-secret", {"door-secret": "tuna"}), comment=MARKUP))
    api.as_user("bob").post(DATA + SHOP, {"example-shop:item": [{"name": "<b>fig", "price": 1}]}).expect(201)
    return api.get(f"{DATA}/yangd-history:history").values("id")[-3:]


def test_history_shows_who_changed_what_and_rolls_back(api, tab):
    before = api.get(f"{DATA}{SHOP}?content=config").json
    tab.go("history")
    first, second, third = change_the_shop(api)
    expect(tab.row(third)).to_contain_text("bob")
    expect(tab.details.locator("ins")).to_have_text(["item <b>fig", "price 1"])
    tab.row(second).click()
    for text in (MARKUP, "admin"):
        expect(tab.details).to_contain_text(text)
    expect(tab.details.locator("del")).to_have_text(["item apple", "door-secret ••••••••", "gold 12"])
    expect(tab.details.locator("ins")).to_have_text(["item apple [inactive]", "door-secret ••••••••", "gold 99"])

    tab.press("Load into candidate…")
    tab.press("Load", tab.dialog)
    tab.press("Commit…", tab.page)
    expect(tab.dialog.locator("del").first).to_have_text("item <b>fig")
    tab.press("Cancel", tab.dialog)
    tab.go(f"history/{first}")
    expect(tab.details.get_by_role("heading", level=2)).to_have_text(f"Commit {first}")
    tab.press("Roll back to here…")
    tab.press("Roll back", tab.dialog)
    expect(tab.page.get_by_role("option").first).to_contain_text(f"Roll back to commit {first}")
    assert api.get(f"{DATA}{SHOP}?content=config").json == before


def test_a_diff_has_only_what_differs_and_a_long_one_comes_in_parts(api, tab):
    tab.go("history")
    api.put(DATA + entry("item", "pear"), {"example-shop:item": [{"name": "pear", "price": 4, "size": 1}]}).expect(204)
    expect(tab.details.locator(".line")).to_have_text(["item pear [inactive]", "item pear", "size 1"])
    api.patch(DATA + SHOP, {"example-shop:shop": {"item": [{"name": f"n{n}", "price": n} for n in range(150)]}})
    expect(tab.details.get_by_role("article")).to_have_count(100)
    tab.press("Show more of 150 edits (100 shown)")
    expect(tab.details.get_by_role("article")).to_have_count(150)
    expect(tab.details.locator("ins").last).to_have_text("price 149")


def test_history_keeps_to_a_restricted_users_rights(api, browse):
    first, second, _ = change_the_shop(api)
    tab = browse(api, "bob")
    tab.go(f"history/{second}")
    expect(tab.details).to_contain_text("[inactive]")
    expect(tab.details).not_to_contain_text("gold")
    tab.row(first).click()
    expect(tab.details.get_by_role("heading", level=2)).to_have_text(f"Commit {first}")
    tab.press("Roll back to here…")
    tab.press("Roll back", tab.dialog)
    expect(tab.dialog.get_by_role("alert")).to_contain_text('user "bob" may not')
    assert api.get(DATA + SHOP).value("gold") == "99"


def test_modules_have_their_trees_and_tags_which_only_an_admin_resets(api, anyones_tab):
    tab = anyones_tab
    api.post(TAGS, {"ietf-module-tags:tags": [f"local:{MARKUP}"]}).expect(201)
    tab.go("modules")
    tab.page.get_by_label("Filter modules").fill("onerror")
    expect(tab.page.get_by_role("option")).to_have_count(1)
    tab.row("example-shop").click()
    tags = tab.page.get_by_role("group", name="Tags").locator(".chip")
    expect(tags).to_have_text([f"local:{MARKUP}", "local:shop"])
    expect(tab.details).to_contain_text("A node of each kind")
    tab.row(f"{SHOP}/item").dblclick()
    tab.row(f"{SHOP}/item/size").click()
    expect(tab.details).to_contain_text("As the grouping has it.")
    tab.press("Source", tab.page)
    expect(tab.dialog).to_contain_text("module example-shop {")
    tab.press("Close", tab.dialog)

    tab.press("Reset tags…", tab.page)
    tab.press("Reset", tab.dialog)
    if tab.page.locator(".user").inner_text() == "bob":
        expect(tab.dialog.get_by_role("alert")).to_contain_text('user "bob" may not')
        assert len(api.get(TAGS).values("tags")) == 2
    else:
        expect(tags).to_have_text(["local:shop"])
        assert api.get(TAGS).values("tags") == ["local:shop"]


@pytest.mark.parametrize(("form", "leaf"), [([], "tags"), (["--module-tags=rfc8819"], "tag")])
def test_a_module_gets_its_first_tag(serve, browse, form, leaf):
    tab = browse(serve(*form))
    tab.go("modules/ietf-datastores")
    tab.page.get_by_role("link", name="Edit tags").click()
    tab.control(leaf).fill("vendor:mine")
    tab.press("Add entry")
    expect(tab.review).to_contain_text("2 changes to running")
    tab.apply()
    tab.go("modules")
    expect(tab.page.get_by_role("group", name="Tags")).to_have_text("vendor:mine")


def test_sessions_and_locks_come_and_go(api, anyones_tab):
    anyones_tab.go("sessions")
    main = anyones_tab.page.get_by_role("main")
    expect(main).to_contain_text("No NETCONF session")
    session = api.server.session("bob")
    session.lock("candidate")
    expect(main.get_by_role("row", name="netconf-ssh")).to_contain_text(f"{session.id}bob127.0.0.1")
    expect(main.get_by_role("row", name="all of it")).to_contain_text(f"candidateall of it{session.id}bob")
    session.drop()
    expect(main.get_by_role("row")).to_have_count(0)


def test_the_feed_shows_events_as_they_happen_and_outlives_a_restart(api, anyones_tab):
    tab, name = anyones_tab, "<img src=x onerror=window.ran=1>"
    price, newest = entry("item", name) + "/price", tab.page.get_by_role("option").first
    tab.go("events")
    api.put(DATA + entry("item", MARKUP) + "/price", {"example-shop:price": 30}).expect(204)
    expect(newest).to_contain_text("netconf-config-changeadmin · running · replace a node")
    api.post(DATA + SHOP, {"example-shop:item": [{"name": name, "price": 30}]}).expect(201)
    expect(newest).to_contain_text(f"create {SHOP}/item[name='{name}']")
    tab.details.get_by_role("link").click()
    expect(tab.row(price)).to_have_text("price30")

    server = api.server
    server.flags[server.flags.index("--https=127.0.0.1:0")] = f"--https=127.0.0.1:{server.https_port}"
    server.stop()
    expect(tab.page.get_by_role("link", name="offline")).to_be_visible()
    server.start()
    api.put(DATA + price, {"example-shop:price": 31}).expect(204)
    expect(tab.row(price)).to_have_text("price31")


def test_a_models_own_notification_is_text_too(serve, browse):
    api = serve("--lab")
    tab = browse(api)
    tab.go("events")
    content = json.dumps({"example-shop:alarm": {"reason": MARKUP}})
    api.post(f"{RPC}/yangd-lab:send-notification", f'{{"yangd-lab:input": {{"event": {content}}}}}').expect(204)
    expect(tab.details).to_contain_text(f"reason {MARKUP}")
