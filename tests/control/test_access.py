"""Who has the lab, and where it shows."""

import pytest

from control.bay import BAY, LAB, MODEL, fault, lab, label, label_of, status, values
from restconf.curl import RPC, Curl
from support import NS, text

OPERATIONS = ["set-state", "clear-state", "send-notification", "add-fault", "show-config", "reset"]
PERMIT_ALL = """<groups><group><name>all</name><user-name>bob</user-name></group></groups>
<rule-list><name>all</name><group>all</group><rule><name>all</name><action>permit</action></rule></rule-list>"""


def test_there_is_no_lab_without_the_flag(start):
    session = start().session()
    assert not any("yangd-lab" in uri for uri in session.capabilities)
    assert session.refused(lab("reset")).tag == "operation-not-supported"


def test_the_settings_file_turns_it_on_beside_the_demo_set(start, save):
    session = start("--config", save("yangd.toml", "lab = true")).session()
    assert all(any(f"module={name}" in uri for uri in session.capabilities) for name in ("yangd-lab", "ietf-system"))
    session.call(lab("reset"))


@pytest.mark.parametrize("rules", ["", "<enable-nacm>false</enable-nacm>", PERMIT_ALL], ids=["none", "off", "all"])
def test_no_access_rule_grants_it(server, session, rules):
    session.edit(f'<nacm xmlns="{NS["nacm"]}">{rules}</nacm>')
    bob, web = server.session("bob"), Curl(server, user="bob")
    for operation in OPERATIONS:
        error = bob.refused(lab(operation))
        assert error.tag == "access-denied" and "admins alone" in error.message
        assert web.post(f"{RPC}/yangd-lab:{operation}").refusal == (403, "access-denied")
    assert text(session.get(f'<nacm xmlns="{NS["nacm"]}"/>'), ".//nacm:denied-operations") == "12"


def test_a_bare_name_still_means_the_devices_own_operation(session):
    session.edit(label("kept"))
    assert "no application" in session.refused("<reset/>").message
    assert label_of(session) == "kept"
    assert f"must be in namespace {LAB}" in session.refused("<show-config/>").message


def test_it_works_under_like_without_showing(start, save):
    uris = [
        "urn:ietf:params:netconf:base:1.1",
        "urn:ietf:params:netconf:capability:writable-running:1.0",
        f"{NS['ncm']}?module=ietf-netconf-monitoring&amp;revision=2010-10-04",
        f"{NS['lib']}?module=ietf-yang-library&amp;revision=2019-01-04",
        f"{BAY}?module=bay&amp;revision=2026-12-21",
    ]
    capabilities = "".join(f"<capability>{uri}</capability>" for uri in uris)
    hello = save("hello.xml", f'<hello xmlns="{NS["nc"]}"><capabilities>{capabilities}</capabilities></hello>')
    flags = [*MODEL[:2], "--like", hello]
    server = start(*flags, "--lab", https=True)
    session, web = server.session(), Curl(server)
    assert session.capabilities == start(*flags).session().capabilities
    for path in (RPC, "/restconf/data"):
        body = web.get(path).expect(200).body
        assert b"bay" in body and b"yangd-lab" not in body and LAB.encode() not in body
    assert session.refused(f'<get-schema xmlns="{NS["ncm"]}"><identifier>yangd-lab</identifier></get-schema>')
    assert session.refused("<show-config/>").tag == "operation-not-supported"

    session.edit(label("changed"))
    session.call(lab("set-state", data=status("a", "<heat>9</heat>")))
    session.call(fault("get", error_tag="in-use"))
    assert session.refused("<get/>").tag == "in-use"
    assert values(session.get(), "heat") == ["9"]
    web.post(f"{RPC}/yangd-lab:reset").expect(204)
    assert len(session.get_config()) == 0
