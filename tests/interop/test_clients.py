"""The main job with each real client: edit, deactivate, reactivate, name a union member, and reset tags."""

import subprocess
from contextlib import contextmanager

import netconf_client.connect
import netconf_client.error
import netconf_client.ncclient
import pytest
from lxml import etree
from ncclient.operations import RPCError
from scrapli_netconf.driver import NetconfDriver

from support import ADMIN, END_OF_MESSAGE, NS, PASSWORD, find, hello, rpc, script, text

YANN = f'xmlns:yann="{NS["yann"]}"'
SYSTEM_MODULE = "<name>ietf-system</name><revision>2014-08-06</revision>"
DESCRIPTION = "Tromsø → 北京 " * 5000 + "end"


class Refused(Exception):
    """The client reported an rpc-error in its own way."""


def config(data):
    return f'<config xmlns="{NS["nc"]}">{data}</config>'


def parse(xml):
    return etree.fromstring(xml.strip().encode() if isinstance(xml, str) else xml.strip())


@contextmanager
def reported_as(kind):
    try:
        yield
    except kind as error:
        raise Refused(str(error)) from error


class Ncclient:
    def __init__(self, server):
        self.client = server.ncclient()

    def edit(self, data):
        with reported_as(RPCError):
            self.client.edit_config(target="running", config=config(data))

    def get_config(self):
        return self.client.get_config("running").data_ele

    def get(self):
        return self.client.get().data_ele

    def call(self, operation):
        return parse(self.client.dispatch(parse(operation)).xml)

    def close(self):
        assert self.client.close_session().ok


class NetconfClient:
    def __init__(self, server):
        session = netconf_client.connect.connect_ssh("127.0.0.1", server.port, ADMIN, PASSWORD)
        self.client = netconf_client.ncclient.Manager(session, timeout=30)

    def edit(self, data):
        with reported_as(netconf_client.error.RpcError):
            self.client.edit_config(config(data), target="running")

    def get_config(self):
        return self.client.get_config().data_ele

    def get(self):
        return self.client.get().data_ele

    def call(self, operation):
        return parse(self.client.dispatch(operation).xml)

    def close(self):
        self.client.close_session()
        self.client.session.close()


class Scrapli:
    def __init__(self, server, version="1.1"):
        login = {"auth_username": ADMIN, "auth_password": PASSWORD, "auth_strict_key": False}
        self.client = NetconfDriver("127.0.0.1", port=server.port, preferred_netconf_version=version, **login)
        self.client.open()

    def edit(self, data):
        response = self.client.edit_config(config(data), target="running")
        if response.failed:
            raise Refused(response.result)

    def get_config(self):
        return parse(self.client.get_config().result)

    def get(self):
        return parse(self.client.get(f'<interfaces xmlns="{NS["if"]}"/>').result)

    def call(self, operation):
        return parse(self.client.rpc(operation).result)

    def close(self):
        self.client.close()


class Scrapli10(Scrapli):
    def __init__(self, server):
        super().__init__(server, "1.0")


class NetconfConsole:
    def __init__(self, server):
        self.command = [script("netconf-console2"), "--port", str(server.port), "-u", ADMIN, "-p", PASSWORD]
        self.file = server.home / "request.xml"

    def run(self, flag, content=None):
        self.file.write_text(content or "")
        done = subprocess.run([*self.command, flag, *([self.file] if content else [])], capture_output=True, timeout=60)
        if done.returncode != 0:
            raise Refused((done.stdout + done.stderr).decode())
        return parse(done.stdout)

    def edit(self, data):
        self.run("--edit-config", data)

    def get_config(self):
        return self.run("--get-config")

    def get(self):
        return self.run("--get")

    def call(self, operation):
        return self.run("--rpc", operation)

    def close(self):
        pass


class PipedSsh:
    def __init__(self, server):
        self.command = server.ssh_command()

    def call(self, operation):
        requests = hello("1.0") + b"\n" + rpc(operation) + END_OF_MESSAGE + b"\n"
        reply = parse(subprocess.check_output(self.command, input=requests, timeout=60).split(END_OF_MESSAGE)[1])
        if find(reply, "nc:rpc-error"):
            raise Refused(text(reply, "//nc:error-message"))
        return reply

    def edit(self, data):
        self.call(f"<edit-config><target><running/></target>{config(data)}</edit-config>")

    def get_config(self):
        return self.call("<get-config><source><running/></source></get-config>")

    def get(self):
        return self.call("<get/>")

    def close(self):
        pass


@pytest.fixture(params=[Ncclient, NetconfClient, Scrapli, Scrapli10, NetconfConsole, PipedSsh])
def client(request, server):
    client = request.param(server)
    yield client
    client.close()


def interface(attributes="", content=""):
    entry = f"<interface {attributes}><name>eth0</name>{content}</interface>"
    return f'<interfaces xmlns="{NS["if"]}" {YANN}>{entry}</interfaces>'


def name_server(member):
    address = f'<udp-and-tcp><address {YANN} yann:type="{member}">2001:DB8::0:53</address></udp-and-tcp>'
    return f'<system xmlns="{NS["sys"]}"><dns-resolver><server><name>a</name>{address}</server></dns-resolver></system>'


def test_deactivate_and_reactivate(client):
    kind = f'<type xmlns:t="{NS["ianaift"]}">t:ethernetCsmacd</type>'
    client.edit(interface(content=f"{kind}<description>{DESCRIPTION}</description>"))
    client.edit(interface('yann:inactive="true"'))
    assert text(client.get_config(), "//if:interface[@yann:inactive='true']/if:description") == DESCRIPTION
    assert not find(client.get(), "//if:interface")
    client.edit(interface('yann:inactive="false"'))
    assert text(client.get(), "//if:interfaces/if:interface[not(@yann:inactive)]/if:name") == "eth0"


def test_name_a_union_member(client):
    with pytest.raises(Refused, match="ipv6-address"):
        client.edit(name_server("uint8"))
    client.edit(name_server("ietf-inet-types:ipv6-address"))
    assert text(client.get_config(), "//sys:address[@yann:type='ietf-inet-types:ipv6-address']") == "2001:db8::53"


def test_tag_and_reset(client):
    def tags():
        return set(find(client.get_config(), "//tags:module-tags[tags:name='ietf-system']/tags:tags/text()"))

    defaults = tags()
    client.edit(f'<module-tags xmlns="{NS["tags"]}">{SYSTEM_MODULE}<tags>local:lab</tags></module-tags>')
    assert tags() == defaults | {"local:lab"}
    reply = client.call(f'<reset-tags xmlns="{NS["tags"]}">{SYSTEM_MODULE}</reset-tags>')
    assert text(reply, "//tags:tags") in defaults
    assert tags() == defaults
