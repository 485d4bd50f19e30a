"""What the protocol cases cannot say of dynamic subscriptions: times, floods, signals, flags and vendors' folders."""

import signal
from datetime import datetime

import pytest
from lxml import etree

from support import NS, ROOT, SHARED, find, modules, needs_shared, rpc, text, wait_until, yangd

LAB = modules(ROOT / "tests/models", "example-lab")
HOST_NAME = f'<system xmlns="{NS["sys"]}"><hostname>{{}}</hostname></system>'.format


def establish(session, datastore, path, trigger):
    terms = f"<yp:datastore>ds:{datastore}</yp:datastore><yp:datastore-xpath-filter>{path}</yp:datastore-xpath-filter>"
    names = f'xmlns="{NS["sn"]}" xmlns:yp="{NS["yp"]}" xmlns:ds="{NS["ds"]}"'
    return text(session.call(f"<establish-subscription {names}>{terms}{trigger}</establish-subscription>"), "sn:id")


def periodic(centiseconds, more=""):
    return f"<yp:periodic><yp:period>{centiseconds}</yp:period>{more}</yp:periodic>"


def kind(notification):
    return etree.QName(notification[1]).localname


def test_no_periodic_update_comes_before_its_anchor(session):
    anchor = datetime.now().astimezone().timestamp() + 1
    anchor_time = f"<yp:anchor-time>{datetime.fromtimestamp(anchor).astimezone().isoformat()}</yp:anchor-time>"
    establish(session, "running", "/ietf-system:system", periodic(300, anchor_time))
    # Without the anchor the first would come at once.
    for due in (anchor, anchor + 3):
        assert datetime.fromisoformat(session.notification()[0].text).timestamp() > due - 0.05


def test_a_session_that_falls_behind_its_period_is_suspended_and_resumed(start):
    server = start(*LAB, "--min-period=10ms", "--max-subscriber-queue=20")
    session = server.session()
    labels = "".join(f"<label>{number}-{'x' * 500}</label>" for number in range(2000))
    session.edit(f'<lab xmlns="urn:example:lab">{labels}</lab>')
    establish(session, "running", "/example-lab:lab", periodic(1))
    other = server.session()
    wait_until(lambda: text(other.get(f'<subscriptions xmlns="{NS["sn"]}"/>'), ".//sn:state") == "suspended")
    while kind(session.notification()) != "subscription-suspended":
        pass
    assert kind(session.notification()) == "subscription-resumed"
    while kind(session.notification()) != "push-update":
        pass


def test_a_request_is_answered_though_updates_are_always_owed(start):
    session = start(*LAB, "--min-period=10ms", "--max-subscriber-queue=1000000").session()
    session.edit(f'<lab xmlns="urn:example:lab">{"".join(f"<label>{n}</label>" for n in range(300))}</lab>')
    # The filter takes long and selects little.
    establish(session, "running", "/example-lab:lab/label[count(../label[contains(., 'x')]) > 0]", periodic(1))
    for _ in range(3):
        session.notification()
    session.send(rpc("<close-session/>"))
    wait_until(lambda: find(session.receive(), "nc:ok"), "the reply")


def test_state_that_is_read_again_is_pushed(start, save):
    def write(release):
        platform = f"<platform><os-release>{release}</os-release></platform>"
        return save("state.xml", f'<system-state xmlns="{NS["sys"]}">{platform}</system-state>')

    server = start("--state", write("1"))
    session = server.session()
    establish(session, "operational", "/ietf-system:system-state", "<yp:on-change/>")
    assert text(session.notification(), "yp:push-update//sys:os-release") == "1"
    write("2")
    server.process.send_signal(signal.SIGHUP)
    assert text(session.notification(), "yp:push-change-update//sys:os-release") == "2"


@pytest.mark.parametrize(
    ("streams", "cause"),
    [
        (["a"], "NAME=MODULE"),
        (["a=nowhere"], 'no module "nowhere"'),
        (["a/b=ietf-system"], "letters"),
        (["NETCONF=ietf-system"], "already"),
        (["a=ietf-system", "a=ietf-ip"], "already"),
    ],
)
def test_a_stream_that_cannot_be_added_stops_the_start(streams, cause):
    result = yangd("serve", "--ephemeral", "--listen=127.0.0.1:0", *(f"--stream={stream}" for stream in streams))
    assert result.returncode != 0 and cause in result.stderr


def check_that_changes_are_pushed(session):
    establish(session, "running", "/ietf-system:system", "<yp:on-change/>")
    session.edit(HOST_NAME("a"))
    assert [kind(session.notification()) for _ in range(2)] == ["push-update", "push-change-update"]


def implemented(session):
    """The revision and the features of each module."""
    entries = find(session.get(f'<yang-library xmlns="{NS["lib"]}"/>'), "*/lib:module-set/lib:module")
    return {text(it, "lib:name"): (text(it, "lib:revision"), find(it, "lib:feature/text()")) for it in entries}


def test_a_folders_own_revision_of_ietf_interfaces_is_no_obstacle(start, save, tmp_path):
    header = f'module ietf-interfaces {{ namespace "{NS["if"]}"; prefix if; revision 2013-01-01;'
    save("ietf-interfaces.yang", header + " leaf old { type string; } }")
    session = start(*modules(tmp_path, "ietf-interfaces@2013-01-01", "ietf-system")).session()
    check_that_changes_are_pushed(session)
    assert implemented(session)["ietf-interfaces"][0] == "2013-01-01"


@needs_shared
@pytest.mark.parametrize("folder", ["ietf", "huawei"])
def test_published_copies_in_a_folder_bring_in_neither_their_imports_nor_configured_subscriptions(start, folder):
    session = start(*modules(SHARED / "yang" / folder, "ietf-system@2014-08-06")).session()
    check_that_changes_are_pushed(session)
    library = implemented(session)
    assert not library.keys() & {"ietf-interfaces", "ietf-network-instance"}
    assert "configured" not in library["ietf-subscribed-notifications"][1]
