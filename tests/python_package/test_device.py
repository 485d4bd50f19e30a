"""yangd.Device and yangd.Fleet."""

import json
import subprocess
from pathlib import Path

import pytest
from ncclient import manager
from ncclient.operations import RPCError

import yangd
from control.bay import BAY, MODEL, label, status, values

BAY_MODEL = {"yang_dir": Path(MODEL[1]), "module": ["bay"]}


def edit(session, text):
    session.edit_config(f"<config>{label(text)}</config>", target="running")


def test_a_device_is_controlled_and_leaves_nothing_behind(tmp_path):
    Path("init.xml").write_text(label("first"))
    with yangd.Device(**BAY_MODEL, init="init.xml", startup=True) as device:
        with manager.connect(**device.connect_args) as session:
            session.create_subscription()
            device.notify(f'\ufeff<?xml version="1.0"?>\n<heartbeat xmlns="{BAY}"/>')
            assert "heartbeat" in session.take_notification(timeout=30).notification_xml
            device.set_state(status("é", "<heat>1</heat>"))
            device.set_state(json.dumps({"bay:bay": {"slot": [{"name": "b", "status": {"heat": 2}}]}}))
            device.clear_state("/bay:bay/slot[name='b']")
            assert values(session.get().data_ele, "name") == ["é"]

            edit(session, "second")
            device.fail("get-config", error_tag="in-use", error_message="busy")
            assert "<label>second</label>" in device.config()
            assert json.loads(device.config("startup", "json"))["bay:bay"] == {"label": "first"}
            with pytest.raises(RPCError, match="busy"):
                session.get_config("running")
            device.reset()
            assert "<label>first</label>" in device.config()
        assert device.password.encode() not in Path(f"/proc/{device.pid}/cmdline").read_bytes()
    assert not Path(f"/proc/{device.pid}").exists()
    assert {path.name for path in tmp_path.iterdir()} == {"init.xml", "tmp"}
    assert "session opened" in device.log()
    device.close()
    with pytest.raises(yangd.Error, match="has stopped"):
        device.reset()


def test_a_refusal_raises_with_the_servers_words():
    with yangd.Device(**BAY_MODEL) as device:
        with pytest.raises(yangd.Refused, match=r"invalid-value at /bay:bay/slot\[name='a'\]/status/heat.*hot"):
            device.set_state(status("a", "<heat>hot</heat>"))
        for text in ("<bay", "{", "words"):
            with pytest.raises(yangd.Refused):
                device.set_state(text)
        with pytest.raises(yangd.Refused, match="edit_config"):
            device.fail("edit_config", delay=1)


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"module": "no-such-module"}, yangd.StartError, "no-such-module"),
        ({"init": "absent.xml"}, yangd.StartError, "absent.xml"),
        ({"modul": "x"}, yangd.StartError, "--module"),
        ({"features": {"a": "b"}}, TypeError, "features takes"),
        ({"devices": 2}, TypeError, "Fleet"),
    ],
)
def test_a_failed_start_says_why(settings, error, words):
    with pytest.raises(error, match=words):
        yangd.Device(**settings)


def test_the_callers_accounts_are_used():
    with yangd.Device(admin='ann:s3:"é\\', user=["bob:pw"]) as device:
        assert (device.username, device.password) == ("ann", 's3:"é\\')
        device.reset()
        manager.connect(**device.connect_args | {"username": "bob", "password": "pw"}).close_session()
    with yangd.Device(user="admin:p\x7fw") as device:
        device.reset()


def test_a_settings_file_and_a_data_folder_serve():
    Path("yangd.toml").write_text(f'yang-dir = "{MODEL[1]}"\nmodule = "bay"\nlisten = "1"')
    settings = {"config": "yangd.toml", "data_dir": "data"}
    with yangd.Device(**settings) as device, manager.connect(**device.connect_args) as session:
        edit(session, "kept")
    with yangd.Device(**settings) as device:
        assert "kept" in device.config()


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        ("ephemeral = true", {"data_dir": "data"}, "yangd.toml turns ephemeral on"),
        ("keep-order = true", {"keep_order": False}, "yangd.toml turns keep-order on"),
        ("\nlenient =", {"lenient": False}, "yangd.toml:2"),
    ],
)
def test_a_settings_file_does_not_overrule_a_keyword_in_silence(text, settings, words):
    Path("yangd.toml").write_text(text)
    with pytest.raises(yangd.StartError, match=words):
        yangd.Device(config="yangd.toml", **settings)


def test_a_fleets_settings_file_starts_only_the_devices_asked_for():
    Path("init.xml").write_text(label("edge-{{device}}"))
    Path("yangd.toml").write_text('devices = 3\nfirst-device = 4\ninit = "init.xml"')
    with yangd.Device(**BAY_MODEL, config="yangd.toml", data_dir="data") as device:
        assert "edge-4" in device.config()
    assert [path.name for path in Path("data").iterdir()] == ["device4"]
    with yangd.Fleet(2, **BAY_MODEL, config="yangd.toml") as fleet:
        assert [device.name for device in fleet] == ["device4", "device5"]


@pytest.mark.parametrize(("settings", "has_rsa"), [({}, False), ({"no_rsa_key": False}, True)])
def test_an_rsa_host_key_is_made_only_on_request(settings, has_rsa):
    with yangd.Device(**settings) as device:
        scan = subprocess.run(["ssh-keyscan", "-p", str(device.port), device.host], capture_output=True, text=True)
    assert "ssh-ed25519" in scan.stdout and ("ssh-rsa" in scan.stdout) == has_rsa


def test_each_device_of_a_fleet_has_its_own_lab():
    Path("init.xml").write_text(label("edge-{{device}}"))
    Path("state.xml").write_text(status("a", "<heat>{{device}}</heat>"))
    with yangd.Fleet(3, **BAY_MODEL, init="init.xml", state="state.xml", first_device=9) as fleet:
        assert [device.name for device in fleet] == ["device9", "device10", "device11"]
        assert fleet[1:] == [fleet[-2], fleet[-1]]
        fleet[0].fail("edit-config", error_tag="in-use")
        sessions = [manager.connect(**device.connect_args) for device in fleet]
        for index in (1, 2):
            edit(sessions[index], "changed")
            fleet[index].set_state(status("a", "<heat>0</heat>"))
        fleet[1].reset()
        with pytest.raises(RPCError):
            edit(sessions[0], "changed")
        shown = [values(data, "label") + values(data, "heat") for data in (each.get().data_ele for each in sessions)]
        assert shown == [["edge-9", "9"], ["edge-10", "10"], ["changed", "0"]]
    assert not Path(f"/proc/{fleet[0].pid}").exists()
