"""Private candidates, partial locks and files in a stand-in: --like, --replies, other revisions, and a fleet."""

import copy
import json
import os

from support import NS, find, modules, text
from support.cases import MODELS
from support.session import PRIVATE_CANDIDATE

URN = "urn:ietf:params:netconf:"
PARTIAL_LOCK, URL = f"{URN}capability:partial-lock:1.0", f"{URN}capability:url:1.0"
DEVICE = [f"{URN}base:1.1", f"{URN}capability:writable-running:1.0", f"{URN}capability:candidate:1.0"]
DEVICE.append("urn:example:lab?module=example-lab&revision=2026-01-01")
LAB = '<lab xmlns="urn:example:lab"><name>{}</name><host><id>a</id><port>1</port></host><label>x</label></lab>'
UPDATE = f'<update xmlns="{NS["pc"]}"/>'
SAVE = "<copy-config><target><url>file:///{}</url></target><source><running/></source></copy-config>"
LOAD = "<copy-config><target><running/></target><source><url>file:///{}</url></source></copy-config>"


def like(save, *capabilities):
    listed = "".join(f"<capability>{uri.replace('&', '&amp;')}</capability>" for uri in [*DEVICE, *capabilities])
    hello = save("hello.xml", f'<hello xmlns="{NS["nc"]}"><capabilities>{listed}</capabilities></hello>')
    return [f"--yang-dir={MODELS}", f"--like={hello}"]


def lock(select):
    return f'<partial-lock xmlns="{NS["pl"]}"><select>{select}</select></partial-lock>'


def name(session, source="running"):
    return text(session.get_config(source=source), "l:lab/l:name", l="urn:example:lab")


def test_a_device_without_them_has_none(start, save):
    server = start(*like(save))
    asking, other = server.private_session(), server.session()
    assert asking.capabilities == DEVICE
    asking.edit(LAB.format("shared"), "candidate")
    assert name(other, "candidate") == "shared"
    for request in (UPDATE, lock("/lab:lab"), SAVE.format("a")):
        assert asking.refused(request).tag == "operation-not-supported"


def test_a_device_with_them_gets_what_yangd_does(start, save, tmp_path):
    offered = [f"{URL}?scheme=ftp", PARTIAL_LOCK, f"{PRIVATE_CANDIDATE}?trigger=all-updates"]
    session = start(*like(save, *offered), f"--url-dir={tmp_path}").private_session()
    assert sorted(session.capabilities) == sorted([*DEVICE, f"{URL}?scheme=file", PARTIAL_LOCK, PRIVATE_CANDIDATE])
    session.edit(LAB.format("a"))
    session.call(UPDATE)
    session.call(SAVE.format("saved"))
    assert "module-tags" not in (tmp_path / "saved").read_text()
    for select in ("/lab:lab/lab:host[lab:id='a']/lab:port", "/lab:lab/lab:label[.='x']", "/lab:lab/lab:host"):
        session.call(lock(select))
    for select in ("//lab:host", "/lab:lab/lab:host[lab:port=1]", "/lab:lab/*", "lab:lab"):
        assert session.refused(lock(select)).app_tag == "invalid-lock-specification"


def test_a_lock_on_everything_names_nothing_of_yangds_own(start, save):
    session = start(*like(save, PARTIAL_LOCK, f"{URN}capability:xpath:1.0")).session()
    session.edit(LAB.format("a"))
    for select in ("/", "/*"):
        assert find(session.call(lock(select)), "pl:locked-node/text()") == ["/lab:lab"]


def test_canned_replies_still_answer(start, save, tmp_path):
    for operation in ("update", "partial-lock"):
        save(f"{operation}.xml", '<canned xmlns="urn:example:canned"/>')
    server = start(f"--replies={tmp_path}")
    requests = ["<update><image>x</image></update>", '<update xmlns="urn:example:vendor"/>', UPDATE, lock("/nothing")]
    for request in requests:
        assert find(server.session().call(request), "*[local-name()='canned']")
    assert find(server.private_session().call(UPDATE), "nc:ok")


def test_a_models_own_update_keeps_its_bare_name(start, save, tmp_path):
    save("own.yang", "module own { namespace urn:own; prefix o; rpc update { input { leaf image { type string; } } } }")
    session = start(*modules(tmp_path, "own")).session()
    assert "no application" in session.refused("<update><image>x</image></update>").message


def test_another_revision_of_the_module_is_served_as_any_other(start, save, tmp_path):
    module = "ietf-netconf-private-candidate"
    body = "revision 2024-09-12; rpc update { input { leaf old { type string; } } }"
    save(f"{module}.yang", f'module {module} {{ namespace "{NS["pc"]}"; prefix pc; {body} }}')
    session = start(*modules(tmp_path, module)).private_session()
    assert PRIVATE_CANDIDATE not in session.capabilities and any("2024-09-12" in uri for uri in session.capabilities)
    assert "no application" in session.refused(f'<update xmlns="{NS["pc"]}"><old>x</old></update>').message


def test_the_devices_of_a_fleet_share_only_the_files_at_the_top(start, save, tmp_path):
    golden = save("golden", LAB.format("golden")).read_text()
    fleet = start(*modules(MODELS, "example-lab"), "--devices=2", "--inventory=hosts.json", f"--url-dir={tmp_path}")
    sessions = []
    for host in json.loads((fleet.home / "hosts.json").read_text())["all"]["hosts"].values():
        device = copy.copy(fleet)
        device.port = host["ansible_port"]
        sessions.append(device.session())
    one, two = sessions
    one.edit(LAB.format("one"))
    one.call(lock("/lab:lab"))
    for file in ("own", "golden"):
        one.call(SAVE.format(file))
    assert sorted(os.listdir(tmp_path / "device1")) == ["golden", "own"]
    for file in ("own", "device1/own", "device1"):
        assert two.refused(LOAD.format(file)).tag == "invalid-value"
    for session in sessions:
        session.call(LOAD.format("golden"))
    assert [name(session) for session in sessions] == ["one", "golden"]
    assert "share" in two.refused("<delete-config><target><url>file:///golden</url></target></delete-config>").message
    assert (tmp_path / "golden").read_text() == golden
