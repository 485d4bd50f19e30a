"""`yangd history`, and docs/reference/history.md as written but for the port and the password."""

import json
import os
import re
import subprocess

import pytest
from lxml import etree

from history.lab import FLAGS, put, stored
from support import PASSWORD, ROOT, yangd, yangd_binary
from support.history import H, commits
from trust.clients import PATCH, Https

PAGE = (ROOT / "docs/reference/history.md").read_text()


@pytest.fixture
def server(start):
    return start(*FLAGS, "--startup", https=True)


def history(server, *words):
    return yangd("history", *words, cwd=server.home)


def test_the_manuals_examples_print_what_it_shows(start):
    server = start(https=True)
    script = re.search(r"```sh\n(.*?)```", PAGE, re.S)[1]
    script = script.replace("8443", str(server.https_port)).replace("secret", PASSWORD)
    environment = os.environ | {"no_proxy": "*", "PATH": f"{yangd_binary().parent}:{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-ec", script], cwd=server.home, env=environment, capture_output=True, text=True)
    timeless = re.sub(r"\d{4}-\S+Z", "2026-12-21T09:30:00Z", done.stdout)
    assert timeless.splitlines() == re.findall(r"^# ?(.*)", script, re.M), done.stderr

    session = server.session()
    requests, reset = re.findall(r"```xml\n(.*?)```", PAGE, re.S)
    for request in requests.splitlines():
        session.call(request)
    assert commits(session)[-1]["comment"] == "ticket 7" and b"oops" in etree.tostring(session.get_config())
    session.call(reset)
    assert b"oops" not in etree.tostring(session.get_config())


def test_the_list_is_the_servers_and_a_comment_stays_text(server, session):
    put(session, "<name>a</name>", "candidate")
    session.call(f'<commit><comment xmlns="{H}">"one" &lt;&amp;\n2  two\u009b31m</comment></commit>')
    before, served = stored(server), [entry | {"id": str(entry["id"])} for entry in commits(session)]
    assert history(server).stdout.splitlines()[2].endswith(r'commit     "one" <&\n2  two\u{9b}31m')
    assert json.loads(history(server, "--to=json").stdout)["yangd-history:history"]["commit"] == served
    as_xml = etree.fromstring(history(server, "--to=xml").stdout.encode())
    assert [{etree.QName(leaf).localname: leaf.text for leaf in entry} for entry in as_xml] == served
    assert stored(server) == before


def test_an_unsaved_commit_is_shown_and_its_patch_applies(server, session, start):
    put(session, '<name l:note="why">a</name><hop>2</hop><hop>1</hop>')
    put(session, "<name>b</name>")
    assert history(server, 3, *FLAGS).stdout.endswith("\n~ /example-lab:lab/name a -> b\n")
    other = start(*FLAGS, https=True)
    with Https(other) as https:
        for number in (2, 3):
            patch = history(server, number, "--to=json", *FLAGS).stdout
            assert https.request("PATCH", "/restconf/data", patch, PATCH).status == 200
    assert etree.tostring(other.session().get_config()) == etree.tostring(session.get_config())


def test_each_fault_has_its_message(server, session, tmp_path):
    put(session, "<name>a</name>")
    gone, unloaded = history(server, 9, *FLAGS), history(server, 2)
    assert gone.returncode == 1 and "has the commits 1 to 2" in gone.stderr
    assert "module example-lab is not loaded" in unloaded.stderr
    assert "holds no stored configuration" in history(server, "--data-dir", tmp_path).stderr
    assert history(server, "last").returncode == 2


def test_each_device_of_a_fleet_has_its_own(start, save):
    init = save("init.xml", '<lab xmlns="urn:example:lab"><name>r{{device}}</name></lab>')
    server = start(*FLAGS, "--devices=2", "--init", init)
    assert "--device" in history(server).stderr
    settings = save("yangd.toml", f'data-dir = "{server.home}/data"\nyang-dir = "{FLAGS[1]}"\nmodule = "example-lab"')
    assert "name r2" in yangd("history", 1, "--device=2", "--config", settings).stdout
