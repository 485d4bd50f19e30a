"""--devices: many independent devices in one process."""

import copy
import json
import re
import resource
import signal
import socket
import subprocess
import sys

import pytest
from lxml import etree

from restconf.curl import DATA, Curl
from support import ADMIN, NS, PASSWORD, RpcError, find, modules, script, text, wait_until, yangd, yangd_binary

URI = "urn:example:node"
MODEL = f"""module node {{
  yang-version 1.1; namespace "{URI}"; prefix n;
  container node {{
    leaf name {{ type string; }}
    leaf rank {{ type uint8; must ". != 13"; }}
    leaf spare {{ when "../rank != 7"; type string; }}
    leaf uplink {{ type leafref {{ path ../port/id; }} }}
    leaf peer {{ type union {{ type leafref {{ path ../slot/number; }} type string; }} }}
    list slot {{ key number; leaf number {{ type uint8; }} }}
    list port {{ key id; leaf id {{ type string; }} leaf note {{ type string; }} }}
    leaf serial {{ config false; type string {{ length 1..4; }} }}
  }}
  rpc whoami {{ output {{ leaf answer {{ type string; }} }} }}
}}"""
CREDENTIALS = f"--admin={ADMIN}:{PASSWORD}"


def node(children):
    """`#` stands for the marker."""
    return f'<node xmlns="{URI}">{children}</node>'.replace("#", "{{device}}")


def values(data, path):
    return find(data, "/".join(f"n:{step}" for step in f"node/{path}".split("/")) + "/text()", n=URI)


def hosts(fleet):
    return json.loads((fleet.home / "hosts.json").read_text())["all"]["hosts"]


def device(fleet, number):
    """The fleet's process, as seen at one device's ports."""
    host, seen = hosts(fleet)[f"device{number}"], copy.copy(fleet)
    seen.port, seen.https_port = host["ansible_port"], host.get("ansible_httpapi_port")
    return seen


def configured(fleet, path, *numbers, source="running"):
    return [values(device(fleet, number).session().get_config(source=source), path) for number in numbers]


def free_ports(count):
    """The first of `count` free ports in a row, below those that the system picks."""
    for first in range(20000, 32000, 97):
        try:
            for port in range(first, first + count):
                socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            continue
        return first
    raise AssertionError("no free ports")


@pytest.fixture
def model(save):
    return modules(save("node.yang", MODEL).parent, "node")


@pytest.fixture
def fleet(start, save, model):
    """`fleet(count, *flags)` with the children of `node` as `init` and `state`."""

    def fleet(count, *flags, init="<name>r#</name>", state=None, **options):
        flags += ("--init", save("init.xml", node(init)))
        flags += ("--state", save("state.xml", node(state))) if state else ()
        return start(*model, f"--devices={count}", "--inventory=hosts.json", *flags, **options)

    return fleet


@pytest.fixture
def refusal(tmp_path, model, save):
    """What a fleet that cannot start says. It leaves no inventory and no store."""

    def refusal(*flags, init="<name>r#</name>", listen="0"):
        flags += ("--init", save("init.xml", node(init)), f"--listen={listen}", "--inventory=hosts.json")
        result = yangd("serve", *model, CREDENTIALS, *flags, cwd=tmp_path)
        assert result.returncode == 1
        assert not [*tmp_path.glob("hosts.json*"), *tmp_path.glob("data/*/config.store")]
        return result.stderr

    return refusal


def test_a_lone_server_has_an_inventory_and_takes_the_marker_as_text(start, save, model):
    server = start(*model, "--inventory=hosts.json", "--init", save("init.xml", node("<name>#</name>")), https=True)
    ports = {"ansible_port": server.port, "ansible_httpapi_port": server.https_port}
    assert hosts(server) == {"device1": {"ansible_host": "127.0.0.1", **ports}}
    assert configured(server, "name", 1) == [["{{device}}"]]
    assert (server.home / "data/config.store").exists()
    assert "device" not in server.log() + server.output()


def test_ansible_reads_the_inventory(fleet):
    running = fleet(3, "--first-device=9")
    command = [script("ansible-inventory"), "-i", running.home / "hosts.json", "--list"]
    listed = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True).stdout
    assert json.loads(listed)["_meta"]["hostvars"] == hosts(running)
    assert list(hosts(running)) == ["device9", "device10", "device11"]


def test_data_locks_sessions_and_notifications_are_apart(fleet):
    running = fleet(3)
    first, second, watcher = device(running, 1).session(), device(running, 2).session(), device(running, 3).session()
    assert (first.id, second.id) == (1, 1)
    watcher.call(f'<create-subscription xmlns="{NS["notif"]}"/>')
    first.lock()
    first.edit(node("<name>draft</name>"), target="candidate")
    second.edit(node("<name>changed</name>"))
    watcher.edit(node("<rank>3</rank>"))
    assert "rank" in text(watcher.notification(), "//ncn:target")
    assert len(find(second.get(f'<netconf-state xmlns="{NS["ncm"]}"/>'), "//ncm:session")) == 1
    assert configured(running, "name", 1, 2, 3) == [["r1"], ["changed"], ["r3"]]
    assert configured(running, "name", 1, 3, source="candidate") == [["draft"], ["r3"]]


def test_constraints_follow_each_devices_own_keys(fleet):
    running = fleet(6, init="<uplink>e#</uplink><port><id>e#</id><note>kept</note></port><port><id>lo</id></port>")
    session = device(running, 5).session()
    assert values(session.get_config(), "port/id") == ["e5", "lo"]
    for edit in ("<uplink>e4</uplink>", '<port nc:operation="delete"><id>e5</id></port>'):
        with pytest.raises(RpcError, match="data-missing"):
            session.edit(node(edit))
    session.edit(node("<uplink>lo</uplink>"))


def test_a_union_is_decided_by_each_devices_own_data(fleet):
    running = fleet(6, init="<peer>0#</peer><slot><number>4</number></slot>")
    assert configured(running, "peer", 3, 4, 5) == [["03"], ["4"], ["05"]]


def test_access_rules_are_each_devices_own(fleet):
    running = fleet(2, users=["bob"])
    device(running, 2).session().edit(f'<nacm xmlns="{NS["nacm"]}"><write-default>permit</write-default></nacm>')
    device(running, 2).session("bob").edit(node("<rank>1</rank>"))
    with pytest.raises(RpcError, match="access-denied"):
        device(running, 1).session("bob").edit(node("<rank>1</rank>"))


def test_each_device_has_default_tags_and_keeps_their_removal(start, save):
    entry = f'<module-tags xmlns="{NS["tags"]}"><name>ietf-ip</name><revision>2018-02-22</revision>'
    running = start("--devices=3", "--inventory=hosts.json", "--tag=ietf-ip=reserved")
    device(running, 2).session().edit(entry + '<tags nc:operation="delete">reserved</tags></module-tags>')
    assert running.log().count("reserved for future standards") == 1
    running.restart()
    tags = [find(device(running, number).session().get_config(), "//tags:tags/text()") for number in (1, 2, 3)]
    assert ["reserved" in own for own in tags] == [True, False, True]


def test_restconf_reaches_each_device_and_has_its_own_entity_tags(fleet):
    running = fleet(3, https=True)
    first, second = (Curl(device(running, number), "json") for number in (1, 2))
    tag = first.get(f"{DATA}/node:node").headers["ETag"]
    assert second.patch(f"{DATA}/node:node", {"node:node": {"name": "web"}}).status == 204
    assert first.get(f"{DATA}/node:node").headers["ETag"] == tag
    assert configured(running, "name", 1, 2) == [["r1"], ["web"]]
    assert re.search(r"audit .* device=2$", running.log(), re.MULTILINE)


def test_stores_outlast_a_kill_and_another_choice_of_devices(fleet, model):
    running = fleet(3)
    device(running, 1).session().edit(node("<name>one</name>"))
    device(running, 3).session().edit(node("<name>three</name>"))
    running.flags.append("--first-device=3")
    running.restart(signal.SIGKILL)
    assert configured(running, "name", 3, 4, 5) == [["three"], ["r4"], ["r5"]]
    running.flags.pop()
    running.restart()
    assert configured(running, "name", 1, 2, 3) == [["one"], ["r2"], ["three"]]
    assert sorted(folder.name for folder in (running.home / "data").iterdir()) == [f"device{n}" for n in range(1, 6)]
    assert ">three<" in yangd("export", *model, "--device=3", cwd=running.home).stdout
    assert ">r5<" in yangd("export", *model, "--data-dir=data/device5", cwd=running.home).stdout
    assert "with --device" in yangd("export", *model, cwd=running.home).stderr


def test_stores_of_other_shapes_keep_their_constraints_after_a_restart(fleet):
    running = fleet(4, init="<port><id>e#</id></port>")
    device(running, 3).session().edit(node("<port><id>lo</id></port><uplink>lo</uplink><spare>x</spare><rank>1</rank>"))
    running.restart()
    session = device(running, 3).session()
    with pytest.raises(RpcError, match="data-missing"):
        session.edit(node('<port nc:operation="delete"><id>lo</id></port>'))
    session.edit(node("<rank>7</rank>"), target="candidate")
    assert values(session.get_config(source="candidate"), "spare") == []
    device(running, 4).session().edit(node("<uplink>e4</uplink>"))


def test_a_stricter_model_names_the_device_whose_store_breaks_it(fleet, save, model):
    running = fleet(4, init="<rank>#</rank>")
    running.stop()
    save("node.yang", MODEL.replace(". != 13", ". != 3"))
    result = yangd(*running.command()[1:], cwd=running.home)
    assert "device 3: the configuration in data/device3 does not fit" in result.stderr


def test_startup_is_each_devices_own(fleet):
    running = fleet(3, "--startup")
    saved, unsaved = device(running, 2).session(), device(running, 3).session()
    for session in saved, unsaved:
        session.edit(node("<name>changed</name>"))
    saved.call("<copy-config><target><startup/></target><source><running/></source></copy-config>")
    running.restart(signal.SIGKILL)
    assert configured(running, "name", 1, 2, 3) == [["r1"], ["changed"], ["r3"]]


def test_state_is_read_again_for_all_devices_or_none(fleet, save):
    running = fleet(12, init="<port><id>e#</id></port>", state="<serial>s#</serial><port><id>e#</id></port>")
    sessions = [device(running, number).session() for number in (1, 12)]
    sessions[1].edit(node('<port nc:operation="delete"><id>e12</id></port>'))
    assert [values(session.get(), "port/id") for session in sessions] == [["e1"], []]
    for serial, message, expected in [("new#", "the old state stays: device 10: ", "s"), ("t#", "files again", "t")]:
        save("state.xml", node(f"<serial>{serial}</serial>"))
        running.process.send_signal(signal.SIGHUP)
        wait_until(lambda message=message: message in running.log())
        assert [values(session.get(), "serial") for session in sessions] == [[f"{expected}1"], [f"{expected}12"]]


def test_lenient_waives_for_the_fleet_what_any_device_breaks_and_warns_once(fleet):
    running = fleet(260, "--lenient", "--ephemeral", init="<rank>#</rank><spare>x</spare><odd>#</odd>")
    assert configured(running, "rank", 7, 13, 255, 260) == [["7"], ["13"], ["255"], []]
    assert configured(running, "spare", 7) == [["x"]]
    warned = re.findall(r"warning: (\w+ \w+ \w+) .* device=(\d+)", running.log())
    broken = [("a constraint that", "7"), ("a constraint that", "13")]
    assert warned == [("an unknown node", "1"), *broken, ("an unfit value", "256")]


def test_a_waiver_holds_on_every_device(fleet):
    running = fleet(14, "--waive=/node:node/rank", init="<rank>#</rank>")
    device(running, 14).session().edit(node("<rank>13</rank>"))
    assert configured(running, "rank", 13, 14) == [["13"], ["13"]]


def test_every_device_is_like_the_one_described(fleet, save):
    offered = ["urn:ietf:params:netconf:base:1.1", "urn:ietf:params:netconf:capability:writable-running:1.0"]
    offered.append(f"{URI}?module=node")
    listed = "".join(f"<capability>{capability}</capability>" for capability in offered)
    hello = save("hello.xml", f'<hello xmlns="{NS["nc"]}"><capabilities>{listed}</capabilities></hello>')
    session = device(fleet(3, "--like", hello), 3).session()
    assert sorted(session.capabilities) == sorted(offered)
    assert [etree.QName(top).localname for top in session.get_config()] == ["node"]


def test_the_lab_is_each_devices_own_and_resets_to_its_own_files(fleet):
    running = fleet(4, "--lab", state="<serial>s#</serial>")
    for _ in ("a new store", "an old one"):
        changed, other = device(running, 3).session(), device(running, 4).session()
        for session in changed, other:
            session.edit(node("<name>changed</name>"))
        changed.call(f'<set-state xmlns="urn:yangd:lab"><data>{node("<serial>x</serial>")}</data></set-state>')
        changed.call(
            '<add-fault xmlns="urn:yangd:lab"><operation>get</operation><error-tag>in-use</error-tag></add-fault>'
        )
        assert values(other.get(), "serial") == ["s4"]
        changed.call('<reset xmlns="urn:yangd:lab"/>')
        assert values(changed.get(), "serial") == ["s3"]
        assert configured(running, "name", 3, 4) == [["r3"], ["changed"]]
        running.restart()


def test_kept_order_holds_for_keys_with_the_number(fleet):
    init = "".join(f"<port><id>{name}</id></port>" for name in ("z", "e#", "a"))
    running = fleet(5, "--keep-order", init=init)
    device(running, 2).session().edit(node('<port nc:operation="delete"><id>z</id></port>'))
    device(running, 2).session().edit(node("<port><id>z</id></port>"))
    running.restart()
    assert configured(running, "port/id", 2, 3, 5) == [["e2", "a", "z"], ["z", "e3", "a"], ["z", "e5", "a"]]


def test_a_reply_program_gets_the_number(fleet, tmp_path):
    program = tmp_path / "replies/whoami"
    program.parent.mkdir()
    program.write_text(f"#!/bin/sh\necho \"<answer xmlns='{URI}'>$YANGD_DEVICE</answer>\"\n")
    program.chmod(0o755)
    running = fleet(3, "--replies", program.parent)
    replies = [device(running, number).session().call(f'<whoami xmlns="{URI}"/>') for number in (1, 3)]
    assert [text(reply, "n:answer", n=URI) for reply in replies] == ["1", "3"]


def test_the_hook_and_the_log_carry_the_number(fleet, save, tmp_path):
    hook = save("hook", f'#!/bin/sh\necho "$YANGD_REASON $YANGD_DEVICE" >> {tmp_path}/calls\n')
    hook.chmod(0o755)
    running = fleet(2, "--first-device=7", "--commit-hook", hook, "--log-format=json", "--verbose")
    session = device(running, 8).session()
    session.edit(node("<rank>1</rank>"), target="candidate")
    session.call("<commit><confirmed/><confirm-timeout>1</confirm-timeout></commit>")
    session.get_config(node("<name/>"))
    wait_until(lambda: "confirm timeout" in running.log())
    assert (tmp_path / "calls").read_text().splitlines() == ["start 7", "start 8", "commit 8", "commit 8"]
    lines = [json.loads(line) for line in running.log().splitlines()]
    assert {line["device"] for line in lines if "hook" not in line["message"]} == {8}
    assert {"audit", "session opened", "sent", "received"} <= {line["message"] for line in lines}


def test_shutdown_takes_back_unconfirmed_commits(fleet):
    running = fleet(3)
    session = device(running, 3).session()
    session.edit(node("<name>trial</name>"), target="candidate")
    session.call("<commit><confirmed/><persist>p</persist></commit>")
    assert running.stop() == 0
    assert re.search(r'operation="shutdown" .* device=3$', running.log(), re.MULTILINE)
    assert configured(running.start(), "name", 3) == [["r3"]]


@pytest.mark.parametrize("limit", ["--max-sessions=1", "--max-connections=1"])
def test_sessions_and_connections_are_limited_for_each_device(fleet, limit):
    running = fleet(2, limit)
    device(running, 1).session()
    device(running, 2).session()
    with pytest.raises(EOFError):
        device(running, 1).session()


def test_idle_devices_cost_no_threads_and_little_memory(fleet):
    ports = "".join(f"<port><id>e{index}</id><note>the same on all</note></port>" for index in range(500))
    init = f"<name>r#</name><uplink>up#</uplink>{ports}<port><id>up#</id></port>"
    few, many = (fleet(count, "--ephemeral", init=init) for count in (2, 802))
    wait_until(lambda: many.threads() <= few.threads())
    assert (many.resident_mib() - few.resident_mib()) * 1024 / 800 < 50


def test_ports_count_up_and_the_ready_text_says_so(fleet):
    first = free_ports(6)
    running = fleet(3, "--first-device=101", f"--https={first + 3}", f"--listen={first}")
    assert [host["ansible_httpapi_port"] for host in hosts(running).values()] == [first + 3, first + 4, first + 5]
    last = device(running, 103)
    last.port = first + 2
    assert values(last.session().get_config(), "name") == ["r103"]
    assert "That is device 101, of a fleet of 3 numbered 101 to 103" in running.output()


def test_tls_ports_count_up_too(fleet):
    first = free_ports(3)
    running = fleet(3, f"--tls={first}")
    assert [host["netconf_tls_port"] for host in hosts(running).values()] == [first, first + 1, first + 2]


def test_picked_ports_are_printed_where_no_inventory_has_them(start):
    running = start("--devices=3")
    running.port = int(re.search(r"device3 (\d+)", running.output())[1])
    running.session()
    wait_until(lambda: re.search("session opened .* device=3", running.log()))


@pytest.mark.parametrize(
    ("init", "place"),
    [
        ("<name>r#</name>\n<rank>2#</rank>", r"device 56: \S+init.xml:2: /node:node/rank: .*256"),
        ("<rank>#</rank>", r"device 13: \S+init.xml:1: /node:node/rank: "),
        ("<rank>1#</rank><uplink>e1</uplink><port><id>e#</id></port>", r"device 2: \S+init.xml:1: /node:node/uplink: "),
        ("<rank>#</rank><spare>x</spare>", r"device 7: \S+init.xml:1: /node:node/spare: "),
    ],
)
def test_a_fault_in_one_devices_file_stops_the_start(refusal, init, place):
    said = refusal("--devices=120", init=init)
    assert re.search(place, said), said
    assert "choose other numbers with --devices and --first-device" in said


def test_ports_that_cannot_be_had_name_the_device(refusal):
    first = free_ports(8)
    with socket.create_server(("127.0.0.1", first + 2)):
        said = refusal("--devices=4", "--first-device=11", listen=first)
    assert f"device 13: cannot listen on 127.0.0.1:{first + 2}: the address is already in use; stop" in said
    assert re.search("device 3: .* above 65535; begin at a lower port", refusal("--devices=3", listen=65534))
    said = refusal("--devices=4", f"--https={first + 3}", listen=first)
    assert re.search("device 4: .* at least 4 apart", said)


def test_numbers_and_inventories_that_cannot_be_are_refused(refusal, tmp_path):
    assert "give --devices too" in refusal("--first-device=5")
    assert "a lower --first-device" in refusal("--devices=2", "--first-device=4294967295")
    for file in ("missing/hosts.json", "."):
        assert (
            "cannot write the inventory" in yangd("--listen=0", "--ephemeral", "--inventory", file, cwd=tmp_path).stderr
        )


def limited(soft, hard, *flags):
    """The command of a fleet that has these limits on open files."""
    launch = f"import os, resource, sys; resource.setrlimit({resource.RLIMIT_NOFILE}, ({soft}, {hard}))"
    launch += "; os.execv(sys.argv[1], sys.argv[1:])"
    return [sys.executable, "-c", launch, yangd_binary(), "--listen=0", *flags]


def test_too_few_descriptors_stop_the_start(tmp_path):
    result = subprocess.run(limited(64, 200, "--devices=100"), cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert re.search(
        r"device 46: too few file descriptors: only 200 .* need 464 .* raise the hard limit", result.stderr
    )


def test_the_soft_limit_is_raised_and_connections_leave_spare_descriptors(fleet):
    running = fleet(100, "--ephemeral")
    running.stop()
    running.command = lambda: limited(32, 166, *running.flags)
    running.start()
    assert "leaves 2 connections for 100 devices" in running.log()
    sessions = [device(running, number).session() for number in (1, 100)]
    with pytest.raises(EOFError):
        device(running, 50).session()
    assert re.search(r"refused a connection over the limit on open files .* device=50", running.log())
    assert values(sessions[1].get_config(), "name") == ["r100"]
