"""A device made of files: --init, --state, --ephemeral, --tag, --type-annotations and --config."""

import json
import re
import signal

import pytest
from lxml import etree

from support import NS, find, text, wait_until, yangd

R = {"r": "urn:example:rack"}
RACK = '<rack xmlns="urn:example:rack">{}</rack>'.format
BARE = RACK("<label>café</label>")
JSON = '{"rack:rack": {"label": "café"}}'
FORMS = {
    "bare": BARE,
    "several top-level nodes": BARE + f'<nacm xmlns="{NS["nacm"]}"><read-default>permit</read-default></nacm>',
    "config": f"<config>{BARE}</config>",
    "data": f'<!-- saved -->\r\n<data xmlns="{NS["nc"]}">\r\n{BARE}</data>',
    "rpc-reply": f'<rpc-reply xmlns="{NS["nc"]}" message-id="1"><data>{BARE}</data></rpc-reply>]]>]]>',
    "BOM": BARE.encode("utf-8-sig"),
    "UTF-16": BARE.encode("utf-16"),
    "legacy": f'<?xml version="1.0" encoding="ISO-8859-1"?>{BARE}'.encode("latin-1"),
    "JSON": JSON,
    "JSON from RESTCONF": f'{{"ietf-restconf:data": {JSON}}}',
    "JSON in UTF-16": JSON.encode("utf-16"),
}


def state(**slots):
    return json.dumps({"rack:rack": {"slot": [{"name": name, "status": status} for name, status in slots.items()]}})


def serials(data):
    return find(data, ".//r:serial/text()", **R)


@pytest.mark.parametrize("flag", ["--init", "--state"])
@pytest.mark.parametrize("form", FORMS)
def test_a_file_loads_as_it_was_saved(start, rack, save, flag, form):
    session = start(*rack, flag, save("saved.txt", FORMS[form])).session()
    assert text(session.get(RACK("")), "r:rack/r:label", **R) == "café"


def test_init_is_only_for_a_new_store(start, rack, save):
    server = start(*rack, "--init", save("init", BARE))
    server.session().edit(RACK('<label nc:operation="delete"/>'))
    server.restart()
    assert not find(server.session().get_config(), "r:rack", **R)
    assert "is not read" in server.log()


@pytest.mark.parametrize("fault", ["<label>forbidden</label>", "<mains>x</mains>", "<lable/>", "<label>"])
def test_a_bad_init_file_is_named_and_leaves_the_store_new(start, rack, save, tmp_path, fault):
    init = save("init", RACK(f"\n\n{fault}"))
    result = yangd("serve", "--listen=127.0.0.1:0", *rack, "--init", init, cwd=tmp_path)
    assert result.returncode == 1
    assert re.search(rf"{re.escape(str(init))}.*\b3\b", result.stderr)
    session = start(*rack, "--init", save("init", BARE), home=tmp_path).session()
    assert text(session.get_config(), "r:rack/r:label", **R) == "café"


def test_state_is_merged_with_the_configuration(start, rack, save):
    first = save("first", state(a={"serial": "old", "heat": 30}, spare={"serial": "S"}))
    session = start(*rack, "--state", first, "--state", save("second", state(a={"serial": "A"}))).session()
    session.edit(RACK("<slot><name>a</name><size>2</size></slot>"))
    operational = f'<get-data xmlns="{NS["nmda"]}"><datastore xmlns:d="{NS["ds"]}">d:operational</datastore></get-data>'
    for data in (session.get(), session.call(operational)):
        assert find(data, ".//r:slot//text()", **R) == ["a", "2", "30", "A", "spare", "S"]
    assert not serials(session.get_config())

    session.edit(RACK('<slot yann:inactive="true"><name>a</name></slot>'))
    assert serials(session.get()) == serials(session.call(operational)) == ["S"]


def test_sighup_reads_state_again_unless_it_is_bad(start, rack, save):
    server = start(*rack, "--state", save("state", state(a={"serial": "1"})))
    session = server.session()
    save("state", state(b={"serial": "2"}))
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: serials(session.get()) == ["2"])

    save("state", state(c={"serial": "3", "heat": "high"}))
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "the old state stays" in server.log())
    assert "slot[name='c']/status/heat" in server.log()
    assert serials(session.get()) == ["2"]


def test_a_whole_saved_get_serves_as_state(start, rack, save):
    device = start(*rack, "--state", save("state", state(a={"serial": "1"}))).session()
    copy = start(*rack, "--state", save("saved", etree.tostring(device.call("<get/>")))).session()
    data = copy.get()
    assert serials(data) == ["1"]
    assert len(find(data, ".//ncm:sessions/ncm:session")) == 1


def test_ephemeral_writes_nothing(start, rack, save):
    server = start(*rack, "--ephemeral", "--init", save("init", BARE), "--admin=lab:secret", bare=True)
    with server.ncclient("lab", "secret") as client:
        client.edit_config(target="running", config=f"<config>{RACK('<label>new</label>')}</config>")
    server.restart()
    with server.ncclient("lab", "secret") as client:
        assert text(client.get_config("running").data, "r:rack/r:label", **R) == "café"
    assert sorted(file.name for file in server.home.iterdir()) == ["log", "output"]


def test_an_ephemeral_first_admin_is_not_stored(start):
    server = start("--ephemeral", "--https=127.0.0.1:0", bare=True)
    assert "admin" in server.output()
    assert sorted(file.name for file in server.home.iterdir()) == ["log", "output"]


def test_tag_adds_a_default_that_reset_tags_restores(start, rack):
    session = start(*rack, "--tag=rack=vendor:a", "--tag=rack=local:b").session()
    tags = "lib:modules-state/lib:module[lib:name='rack']/libtags:tags/text()"
    assert sorted(find(session.get(), tags)) == ["local:b", "vendor:a"]
    session.edit("", default_operation="replace")
    assert not find(session.get(), tags)
    session.call(f'<reset-tags xmlns="{NS["tags"]}"><name>rack</name></reset-tags>')
    assert sorted(find(session.get(), tags)) == ["local:b", "vendor:a"]


def test_a_tag_for_an_unknown_module_stops_the_start(tmp_path):
    result = yangd("serve", "--listen=127.0.0.1:0", "--tag=rack=local:a", cwd=tmp_path)
    assert result.returncode == 1
    assert '"rack", which is not loaded' in result.stderr


@pytest.mark.parametrize(
    ("when", "sent"), [("always", ["uint8", "string", "string"]), ("explicit", ["", "string", ""])]
)
def test_type_annotations(start, rack, when, sent):
    session = start(*rack, "--type-annotations", when).session()
    session.edit(RACK('<step>1</step><step yann:type="string">2</step><step>x</step>'))
    assert [text(step, "@yann:type") for step in find(session.get_config(), ".//r:step", **R)] == sent


def test_one_settings_file_describes_the_device_and_its_export(start, rack, save):
    save("init.xml", BARE)
    save("state.json", state(a={"serial": "1"}))
    keys = {"yang-dir": rack[1], "module": "rack", "init": "init.xml", "state": ["state.json"], "data-dir": "store"}
    settings = save("lab.toml", "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    assert serials(start("--config", settings).session().get()) == ["1"]
    assert json.loads(yangd("export", "--config", settings, "--to=json").stdout) == json.loads(JSON)
