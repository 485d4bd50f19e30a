"""--commit-hook."""

import json
import os
import random
import re
import resource
import signal
import ssl
import urllib.error
import urllib.request
from base64 import b64encode
from pathlib import Path

import pytest
from lxml import etree

from support import ADMIN, NS, PASSWORD, ROOT, RpcError, find, wait_until, yangd

RACK = '<rack xmlns="urn:example:rack" xmlns:r="urn:example:rack">{}</rack>'.format
RECORD = 'printf "%s %s " "$YANGD_REASON" "${YANGD_USER:--}" >> "$0.log"; cat >> "$0.log"'


@pytest.fixture
def hook(save):
    """`hook(script)` gives the flag. The name would not survive a shell."""

    def hook(script):
        file = save("my $hook; x", script if script.startswith("#!") else f"#!/bin/sh\n{script}\n")
        file.chmod(0o755)
        return f"--commit-hook={file}"

    return hook


@pytest.fixture
def calls(tmp_path):
    """`calls()` takes the reason, user and patch of each run of RECORD since it was last called."""

    def calls():
        log = tmp_path / "my $hook; x.log"
        lines = log.read_text().splitlines() if log.exists() else []
        log.unlink(missing_ok=True)
        return [tuple(line.split(" ", 2)) for line in lines]

    return calls


def summary(calls):
    edits = [(reason, json.loads(patch)["ietf-yang-patch:yang-patch"]["edit"]) for reason, _, patch in calls]
    return [f"{reason} {edit['operation']} {edit['target']}" for reason, each in edits for edit in each]


def refusal(session, data):
    with pytest.raises(RpcError) as caught:
        session.edit(data)
    assert caught.value.tag == "operation-failed"
    assert not find(session.get_config(RACK("")), "*")
    return caught.value.message


def apply(server, patch):
    login = b64encode(f"{ADMIN}:{PASSWORD}".encode()).decode()
    headers = {"Authorization": f"Basic {login}", "Content-Type": "application/yang-patch+json"}
    url = f"https://127.0.0.1:{server.https_port}/restconf/data"
    https = urllib.request.HTTPSHandler(context=ssl._create_unverified_context())
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), https)
    try:
        opener.open(urllib.request.Request(url, patch.encode(), headers, method="PATCH")).close()
    except urllib.error.HTTPError as error:
        pytest.fail(f"{patch}\n{error.read().decode()}")


def random_edit(rng):
    def marks(*more):
        choices = ['yann:inactive="true"', 'yann:inactive="false"', 'yann:inactive="false"', *more, "", ""]
        operation = rng.choice(["merge", "merge", "merge", "replace", "remove"])
        note = rng.choice([f'r:note="{rng.randrange(3)}"', "", ""])
        return f'nc:operation="{operation}" {rng.choice(choices)} {note}'

    def name():
        return rng.choice(["a", "b", "c/d,e=%", "é f", ""])

    def member():
        return rng.choice(['yann:type="string"', 'yann:type="uint8"', ""])

    def slot():
        place = ['yang:insert="first"', 'yang:insert="last"', f'yang:insert="after" yang:key="[name=\'{name()}\']"']
        key = f"""<name {rng.choice(['r:note="k"', "", "", ""])}>{name()}</name>"""
        inside = rng.choice([f"<size {marks()}>{rng.randrange(3)}</size>", f"<alias {marks()}>{name()}</alias>", ""])
        return f"<slot {marks(*place)}>{key}{inside}</slot>"

    def step():
        return f"""<step {marks('yang:insert="first"', 'yang:insert="last"')} {member()}>{rng.randrange(5)}</step>"""

    singles = [
        f"<code {marks()} {member()}>0{rng.randrange(2)}</code>",
        f"<mains {marks()}>1</mains>",
        f"<battery {marks()}><hours {marks()}>1</hours></battery>",
    ]
    parts = [rng.choice([slot, slot, step])() for _ in range(rng.randrange(4))] + rng.sample(singles, rng.randrange(3))
    own = marks() if rng.random() < 0.1 else ""
    return RACK("".join(parts)).replace("<rack", f"<rack {own}", 1)


def test_the_patches_give_a_second_server_the_same_active_configuration(start, rack, hook, calls, size):
    first, second = start(*rack, "--tag=rack=local:a", hook(RECORD)), start(*rack, "--ephemeral", https=True)
    source, mirror = first.session(), second.session()
    intended = f'<get-data xmlns="{NS["nmda"]}"><datastore xmlns:d="{NS["ds"]}">d:intended</datastore></get-data>'
    rng, operations = random.Random(6), set()

    def follow():
        for call in calls():
            apply(second, call[2])
            operations.update(line.split()[1] for line in summary([call]))
        wanted, got = (etree.tostring(session.call(intended)[0], method="c14n") for session in (source, mirror))
        assert got == wanted

    for _ in range(size(400, 20_000)):
        try:
            source.edit(random_edit(rng))
        except RpcError as error:
            assert "hook" not in error.message
        follow()
    assert operations == {"create", "delete", "insert", "merge", "move", "remove", "replace"}

    # The patch at start suits a device that kept its configuration.
    first.restart()
    source = first.session()
    follow()


def test_it_sees_the_active_view_of_running_from_the_start(start, rack, hook, calls, save):
    init = save(
        "init", '{"rack:rack": {"label": "x", "mains": 1, "@mains": {"ietf-yang-annotations:inactive": true}}}'
    )
    session = start(*rack, "--init", init, hook(RECORD)).session()
    ((reason, user, patch),) = calls()
    assert (reason, user) == ("start", "-")
    assert json.loads(patch)["ietf-yang-patch:yang-patch"]["edit"][0]["value"] == {"rack:rack": {"label": "x"}}

    session.edit(RACK("<mains>2</mains>"))
    session.edit(RACK('<mains yann:inactive="false"/>'), target="candidate")
    assert not calls()
    session.call("<commit><confirmed/></commit>")
    session.call("<cancel-commit/>")
    made = calls()
    assert summary(made) == ["commit create /rack:rack/mains", "commit delete /rack:rack/mains"]
    assert made[0][1] == ADMIN


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo noise; echo '<no> & never' >&2; exit 1", "refused: <no> & never"),
        ("echo only this; exit 1", "refused: only this"),
        ("exit 3", r"refused \(exit status: 3\)"),
        ("kill -9 $$", r"refused \(signal: 9.*\)"),
        (r"printf 'a\033b\377c\000' >&2; exit 1", "refused: a�b�c�"),
        ("yes | head -c 5000000 >&2; echo last >&2; exit 1", r"refused: \.\.\.[y\n]{1900,2000}last"),
    ],
)
def test_a_refusal_carries_the_message(start, rack, hook, script, message):
    session = start(*rack, hook(script)).session()
    assert re.fullmatch(f"the commit hook {message}", refusal(session, RACK("<label>x</label>")))


@pytest.mark.parametrize("script", ["exit 0", "cat", "yes | head -c 3000000 >&2; cat > /dev/null"])
def test_a_large_patch_cannot_block(start, rack, hook, script):
    session = start(*rack, hook(script)).session()
    assert find(session.edit(RACK(f"<label>{'x' * 3_000_000}</label>")), "nc:ok")


def test_a_process_left_behind_is_not_waited_for(start, rack, hook, tmp_path):
    session = start(*rack, hook(f"exec 3<&0; sleep 100 <&3 & echo $! > {tmp_path}/pid")).session()
    assert find(session.edit(RACK(f"<label>{'x' * 300_000}</label>")), "nc:ok")
    os.kill(int((tmp_path / "pid").read_text()), signal.SIGKILL)


def test_a_time_out_kills_the_program_and_its_children(start, rack, hook, tmp_path):
    script = f"grep -q slow || exit 0; echo working; sleep 100 & echo $$ $! > {tmp_path}/pids; wait"
    session = start(*rack, "--max-handler-time=1s", hook(script)).session()
    assert refusal(session, RACK("<label>slow</label>")).endswith("timed out after 1s and was killed: working")
    program, child = (Path("/proc", pid) for pid in (tmp_path / "pids").read_text().split())
    assert not program.exists()
    wait_until(lambda: not (child / "cwd").exists(), "the program's child to die")
    assert find(session.edit(RACK("<label>quick</label>")), "nc:ok")


def test_a_commit_that_cannot_be_stored_is_reverted(start, rack, hook, calls):
    server = start(*rack, hook(f"ulimit -S -f unlimited; {RECORD}"))
    session = server.session()
    session.edit(RACK("<mains>1</mains>"))
    calls()
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (100_000, resource.RLIM_INFINITY))
    with pytest.raises(RpcError, match="could not be stored"):
        session.edit(RACK(f"<label>{'x' * 3_000_000}</label>"))
    assert summary(calls()) == ["commit create /rack:rack/label", "revert delete /rack:rack/label"]


def test_a_refusal_at_start_or_a_missing_program_stops_the_start(hook, tmp_path):
    for flag, complaint in [(hook("echo no power; exit 1"), "no power"), ("--commit-hook=true -x", "no shell")]:
        result = yangd("serve", "--listen=127.0.0.1:0", flag, cwd=tmp_path)
        assert result.returncode == 1
        assert complaint in result.stderr


def test_a_refusal_is_logged_on_one_line(start, rack, hook):
    server = start(*rack, hook(r"grep -q label || exit 0; printf 'no\nforged'; exit 1"))
    refusal(server.session(), RACK("<label>x</label>"))
    (line,) = [line for line in server.log().splitlines() if "forged" in line]
    assert "warn" in line and "the commit hook refused: no" in line and f'user="{ADMIN}"' in line


def test_the_program_in_the_manual(start, rack, hook):
    program = re.search(r"```python\n(.*?)```", (ROOT / "docs/reference/commit-hook.md").read_text(), re.S)[1]
    server = start(*rack, "--module=ietf-interfaces", "--module=iana-if-type", hook(program))
    session = server.session()
    interfaces = f'<interfaces xmlns="{NS["if"]}" xmlns:r="urn:example:rack" {{}}>{{}}</interfaces>'.format
    entry = "<interface {}><name>{}</name><type>ianaift:ethernetCsmacd</type></interface>".format
    session.edit(interfaces('r:note="n"', entry("", "mgmt0") + entry("", "eth0")))
    for attribute in ('nc:operation="delete"', 'yann:inactive="true"'):
        for change in (interfaces("", entry(attribute, "mgmt0")), interfaces(attribute, "")):
            with pytest.raises(RpcError, match="how we reach the device"):
                session.edit(change)
    # The container loses its annotation, so the patch replaces it as a whole.
    with pytest.raises(RpcError, match="how we reach the device"):
        session.edit(interfaces('nc:operation="replace"', entry("", "eth0")))
    session.edit(interfaces('nc:operation="replace"', entry("", "mgmt0")))
    with pytest.raises(RpcError, match="how we reach the device"):
        session.edit(interfaces("", entry('nc:operation="delete"', "mgmt0")))
    server.restart()
    assert find(server.session().get_config(), "//if:name/text()") == ["mgmt0"]
