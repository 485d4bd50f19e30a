"""Each real client's own commands for transactions, NMDA, monitoring and notifications."""

import subprocess

import netconf_client.connect
import netconf_client.ncclient
import pytest
from lxml import etree
from ncclient.operations import RPCError
from scrapli_netconf.driver import NetconfDriver

from support import ADMIN, NS, PASSWORD, find, rpc, script, text

SYSTEM = f'<system xmlns="{NS["sys"]}"/>'
HOSTNAME = "/sys:system/sys:hostname"


def hostname(name):
    return f'<config xmlns="{NS["nc"]}"><system xmlns="{NS["sys"]}"><hostname>{name}</hostname></system></config>'


def stored(server, source="running"):
    return text(server.session().get_config(SYSTEM, source), "//sys:hostname")


@pytest.fixture
def server(start):
    return start("--startup", users=("bob",))


def test_ncclient_commits_confirms_and_saves(server):
    with server.ncclient() as client:
        with client.locked("candidate"):
            client.edit_config(hostname("a"), test_option="test-then-set", error_option="rollback-on-error")
            client.validate()
            client.commit(confirmed=True, timeout="60", persist="token")
        client.commit(persist_id="token")
        client.edit_config(hostname("b"))
        client.commit(confirmed=True)
        client.cancel_commit()
        client.edit_config(hostname("c"), target="running", test_option="test-only")
        client.edit_config(hostname("d"))
        client.discard_changes()
        client.copy_config(source="candidate", target="startup")
        assert stored(server) == stored(server, "startup") == "a"
        client.delete_config("startup")
    assert stored(server, "startup") == ""


def test_ncclient_filters_subscribes_and_is_denied(server):
    with server.ncclient("bob") as bob, server.ncclient() as client:
        bob.create_subscription(filter=("subtree", f'<netconf-config-change xmlns="{NS["ncn"]}"/>'))
        client.edit_config(hostname("a"), target="running")
        assert text(bob.take_notification(timeout=30).notification_ele, "//ncn:username") == ADMIN
        assert text(bob.get(("xpath", ({"sys": NS["sys"]}, HOSTNAME))).data_ele, "//sys:hostname") == "a"
        defaults = bob.get_config("running", ("subtree", SYSTEM), with_defaults="report-all").data_ele
        assert text(defaults, "//sys:dns-resolver/sys:options/sys:attempts") == "2"
        assert bob.get_schema("ietf-system", format="yang").data.startswith("module ietf-system")
        with pytest.raises(RPCError, match="/nacm/groups"):
            bob.edit_config(hostname("b"))


def test_netconf_client(server):
    session = netconf_client.connect.connect_ssh("127.0.0.1", server.port, ADMIN, PASSWORD)
    with netconf_client.ncclient.Manager(session, timeout=30) as client:
        client.create_subscription()
        client.lock("candidate")
        client.edit_config(hostname("a"), target="candidate", error_option="rollback-on-error")
        client.validate("candidate")
        client.commit(confirmed=True, confirm_timeout=60, persist="token")
        client.commit(persist_id="token")
        client.unlock("candidate")
        assert find(client.take_notification(timeout=30).notification_ele, "ncn:netconf-config-change")
        client.copy_config(target="startup", source="running", with_defaults="trim")
        data = client.get_data(config_filter=True, max_depth=2, with_origin=True, with_defaults="trim").data_ele
        assert text(data, "sys:system[contains(@*, 'intended')]/sys:hostname") == "a"
    assert stored(server, "startup") == "a"


def test_scrapli(server):
    login = {"auth_username": ADMIN, "auth_password": PASSWORD, "auth_strict_key": False}
    with NetconfDriver("127.0.0.1", port=server.port, **login) as client:
        responses = [
            client.lock("candidate"),
            client.edit_config(hostname("a"), target="candidate"),
            client.validate("candidate"),
            client.commit(confirmed=True, timeout=60, persist="token"),
            client.commit(persist_id="token"),
            client.edit_config(hostname("b"), target="candidate"),
            client.discard(),
            client.unlock("candidate"),
            client.copy_config("running", "startup"),
            client.get_config(filter_=SYSTEM, default_type="report-all"),
            client.get("/system/hostname", filter_type="xpath"),
        ]
    assert [response.result for response in responses if response.failed] == []
    assert "<attempts>2<" in responses[-2].result and "<hostname>a<" in responses[-1].result
    assert stored(server, "startup") == "a"


def test_netconf_console(server):
    def console(*arguments):
        command = [script("netconf-console2"), "--port", str(server.port), "-u", ADMIN, "-p", PASSWORD, *arguments]
        return subprocess.check_output(command, text=True, timeout=60)

    console("--db=candidate", "--lock", "--set", "/system/hostname=a", "--validate=candidate", "--commit", "--unlock")
    # It cannot send `persist`, so its own close-session takes a confirmed commit back.
    console("--db=candidate", "--set", "/system/hostname=b", "--commit=confirmed")
    console("--db=candidate", "--delete", "/system/hostname", "--discard-changes", "--copy-running-to-startup")
    assert stored(server) == stored(server, "startup") == "a"
    assert ">a<" in console("--get", "-x", HOSTNAME, "-N", f"sys={NS['sys']}")
    assert "<attempts>2<" in console("--get-config", "--filter", "/system", "--with-defaults", "report-all")
    assert "module ietf-ip" in console("--get-schema", "ietf-ip")


@pytest.mark.parametrize("target", ["candidate", "running"])
def test_ansibles_sequence(server, target):
    def netconf_config(client, name, check_mode=False):
        """Says whether the task changed anything. It reads candidate and commits whatever the target is."""
        with client.locked(target):
            before = client.get_config("candidate").data_xml
            client.edit_config(hostname(name), target=target, error_option="stop-on-error")
            after = client.get_config("candidate").data_xml
            client.discard_changes() if check_mode else client.commit()
        return before != after

    with server.ncclient() as client:
        assert netconf_config(client, "a")
        assert not netconf_config(client, "a")
        if target == "candidate":
            assert netconf_config(client, "b", check_mode=True)
        client.copy_config(source=target, target="startup")
    server.restart()
    assert stored(server) == "a"


def test_opendaylights_sequence(server):
    session = server.session()
    assert any("module=ietf-netconf-monitoring" in uri for uri in session.capabilities)
    listing = session.get(f'<netconf-state xmlns="{NS["ncm"]}"><schemas/></netconf-state>')
    schemas = find(listing, "//ncm:schema")
    assert len(schemas) > 20
    for schema in schemas:
        assert text(schema, "ncm:location") == "NETCONF" and text(schema, "ncm:namespace")
        name, version = text(schema, "ncm:identifier"), text(schema, "ncm:version")
        wanted = f"<identifier>{name}</identifier><version>{version}</version><format>yang</format>"
        reply = session.call(f'<get-schema xmlns="{NS["ncm"]}">{wanted}</get-schema>')
        assert f"module {name}" in text(reply, "ncm:data")
    edit = f"<target><candidate/></target><error-option>rollback-on-error</error-option>{hostname('a')}"
    locks = [f"<lock><target><{store}/></target></lock>" for store in ("running", "candidate")]
    unlocks = [lock.replace("lock>", "unlock>") for lock in locks]
    requests = [*locks, f"<edit-config>{edit}</edit-config>", "<commit/>", *unlocks]
    for number, request in enumerate(requests):
        session.send(rpc(request, f"m-{number}"))
    for number in range(len(requests)):
        reply = session.receive()
        assert reply.get("message-id") == f"m-{number}" and find(reply, "nc:ok"), etree.tostring(reply)
    assert len(session.get_config("")) == 0
    assert stored(server) == "a"
