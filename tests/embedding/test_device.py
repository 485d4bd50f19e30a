"""examples/device, driven by ncclient."""

import os
import re
import shutil
import subprocess

import pytest
from lxml import etree
from ncclient import manager
from ncclient.operations import RPCError

from support import NS, ROOT, find, text

L = {"l": "urn:example:lamps"}
LAMPS = '<lamps xmlns="urn:example:lamps">{}</lamps>'.format
PROGRAM = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug/examples/device"


class Device:
    def __init__(self, home):
        self.home = home
        self.start()

    def start(self):
        assert PROGRAM.exists(), "run `cargo build --examples`"
        pipe = subprocess.PIPE
        self.process = subprocess.Popen([PROGRAM, "127.0.0.1:0"], cwd=self.home, stdin=pipe, stdout=pipe, text=True)
        port = next(found[1] for line in self.process.stdout if (found := re.search(r"is on \S+:(\d+)", line)))
        key = str(self.home / "keys/admin_ed25519")
        options = {"hostkey_verify": False, "allow_agent": False, "look_for_keys": False}
        self.client = manager.connect(host="127.0.0.1", port=port, username="admin", key_filename=key, **options)

    def stop(self):
        self.process.communicate(timeout=30)
        assert self.process.returncode == 0

    def edit(self, lamps):
        config = f'<config xmlns="{NS["nc"]}" xmlns:yann="{NS["yann"]}">{LAMPS(lamps)}</config>'
        self.client.edit_config(target="running", config=config)

    def call(self, operation):
        return etree.fromstring(self.client.dispatch(etree.fromstring(operation)).xml.encode())

    def flash(self, name, parameters=""):
        lamp = f"<lamp><name>{name}</name><flash>{parameters}</flash></lamp>"
        return text(self.call(f'<action xmlns="{NS["yang"]}">{LAMPS(lamp)}</action>'), "l:total", **L)

    def draws(self, selection=None):
        lamps = find(self.client.get(selection).data, "l:lamps/l:lamp", **L)
        return {text(lamp, "l:name", **L): text(lamp, "l:status/l:draw", **L) for lamp in lamps}

    def notification(self, name):
        while not (found := find(self.client.take_notification(timeout=30).notification_ele, f"l:{name}", **L)):
            pass
        return found[0]


@pytest.fixture
def device(tmp_path, keyring):
    (tmp_path / "keys").mkdir()
    for host_key in keyring.glob("ssh_host_*"):
        shutil.copy(host_key, tmp_path / "keys")
    device = Device(tmp_path)
    device.edit(
        "<lamp><name>desk</name><watts>60</watts></lamp>"
        "<lamp><name>hall</name><watts>100</watts><level>50</level></lamp>"
    )
    yield device
    device.stop()


def test_commits_reach_the_device_and_come_back_after_a_restart(device):
    assert device.draws() == {"desk": "60", "hall": "50"}
    device.edit('<lamp yann:inactive="true"><name>desk</name></lamp>')
    device.stop()
    device.start()
    assert device.draws() == {"hall": "50"}
    device.edit('<lamp yann:inactive="false"><name>desk</name></lamp>')
    assert device.draws() == {"desk": "60", "hall": "50"}


def test_filters_get_the_state_that_they_select(device):
    assert device.draws(("subtree", LAMPS("<lamp><name>hall</name></lamp>"))) == {"hall": "50"}
    for path in ("lamp[name='hall']", "lamp[status/draw='50']", "lamp[name='desk']/../lamp[2]", "lamp[name!='desk']"):
        assert device.draws(("xpath", f"/lamps/{path}")) == {"hall": "50"}


def test_a_veto_reaches_the_client_and_changes_nothing(device):
    with pytest.raises(RPCError) as caught:
        device.edit("<lamp><name>flood</name><watts>500</watts></lamp>")
    assert (caught.value.tag, caught.value.app_tag) == ("resource-denied", "overload")
    assert "610 W" in caught.value.message
    assert caught.value.path.strip() == "/lamps:lamps"
    assert device.draws() == {"desk": "60", "hall": "50"}


def test_an_action_sends_a_nested_notification(device):
    device.client.create_subscription()
    assert device.flash("hall", "<times>3</times>") == "3"
    assert device.flash("hall") == "4"
    assert find(device.notification("lamps"), "l:lamp/l:name/text() | .//l:times/text()", **L) == ["hall", "3"]
    with pytest.raises(RPCError, match="does not exist"):
        device.flash("attic")


def test_an_rpc_edits_under_the_callers_lock(device):
    device.client.create_subscription()
    with device.client.locked("running"):
        assert text(device.call('<all-off xmlns="urn:example:lamps"/>'), "l:lamps", **L) == "2"
    assert text(device.notification("load-changed"), "l:watts", **L) == "0"
    assert device.draws() == {"desk": "0", "hall": "0"}
    with pytest.raises(RPCError, match="the lamp is off"):
        device.flash("desk")


def test_changes_of_state_are_pushed(device):
    def wait_for(target, value):
        """Passes over other updates."""
        edit = f"*//yp:edit[yp:target='/lamps:lamps/lamp={target}' and yp:value='{value}']"
        while not find(device.client.take_notification(timeout=30).notification_ele, edit):
            pass

    datastore = f'<datastore xmlns="{NS["yp"]}" xmlns:ds="{NS["ds"]}">ds:operational</datastore>'
    selection = f'<datastore-xpath-filter xmlns="{NS["yp"]}">/lamps:lamps/lamp/status</datastore-xpath-filter>'
    terms = f'{datastore}{selection}<on-change xmlns="{NS["yp"]}"/>'
    device.call(f'<establish-subscription xmlns="{NS["sn"]}">{terms}</establish-subscription>')
    first = device.client.take_notification(timeout=30).notification_ele
    assert find(first, "yp:push-update//l:draw/text()", **L) == ["60", "50"]
    device.flash("hall", "<times>3</times>")
    wait_for("hall/status/flashes", 3)
    device.edit("<lamp><name>desk</name><level>50</level></lamp>")
    wait_for("desk/status/draw", 30)
