"""Both framings on a real SSH channel, and how a session ends."""

import subprocess

import pytest
from lxml import etree

from support import END_OF_MESSAGE, NS, chunked, find, hello, rpc, text

GET = "<get-config><source><running/></source></get-config>"
both_framings = pytest.mark.parametrize("version", ["1.0", "1.1"])


def location(value):
    return f'<system xmlns="{NS["sys"]}"><location>{value}</location></system>'


def piped(server, data):
    done = subprocess.run(server.ssh_command(), input=data, capture_output=True, timeout=60)
    return done.returncode, [etree.fromstring(part) for part in done.stdout.split(END_OF_MESSAGE)[1:-1]]


@pytest.mark.parametrize("count", [1, 3000])
def test_a_piped_session_gets_every_reply_in_order(server, count):
    requests = b"".join(rpc(GET, number) + END_OF_MESSAGE + b"\n" for number in range(count))
    status, replies = piped(server, hello("1.0") + b"\n" + requests)
    assert [int(reply.get("message-id")) for reply in replies] == list(range(count))
    assert status == 0


def test_input_that_ends_inside_a_message_is_reported(server):
    done = subprocess.run(server.ssh_command(), input=hello("1.0") + rpc(GET), capture_output=True, timeout=60)
    assert done.returncode == 1 and b"ended inside a message" in done.stderr


def test_nothing_is_answered_after_close_session(server):
    requests = rpc("<close-session/>", 1) + END_OF_MESSAGE + rpc(GET, 2) + END_OF_MESSAGE
    status, replies = piped(server, hello("1.0") + requests)
    assert (status, [reply.get("message-id") for reply in replies]) == (0, ["1"])


@both_framings
def test_bytes_may_come_one_at_a_time(server, version):
    session = server.session(version=None)
    session.is_chunked = version == "1.1"
    edit = rpc(f"<edit-config><target><running/></target><config>{location('Tromsø 北')}</config></edit-config>")
    for byte in hello(version) + (chunked(edit, 1) if session.is_chunked else edit + END_OF_MESSAGE):
        session.write(bytes([byte]))
    assert find(session.receive(), "nc:ok")
    assert text(session.get_config(), "//sys:location") == "Tromsø 北"


@both_framings
def test_text_that_looks_like_framing_comes_back(server, version):
    session = server.session(version=version)
    session.edit(location("]]&gt;]]&gt;\n##\n\n#4\n&#13;"))
    assert text(session.get_config(), "//sys:location") == "]]>]]>\n##\n\n#4\n\r"


def test_a_chunked_hello_is_accepted(server):
    session = server.session(version=None)
    session.write(chunked(hello().removesuffix(END_OF_MESSAGE)))
    assert find(session.lock(), "nc:ok")


def test_a_long_reply_suits_ncclient_in_both_framings(server, session):
    value = "é北😀" * 100_000
    session.edit(location(value))
    session.send(rpc(GET))
    chunks = [chunk.decode() for chunk in session.receive_chunks()]
    assert value in "".join(chunks) and max(len(chunk.encode()) for chunk in chunks) <= 64 << 10
    old = server.session(version="1.0")
    old.send(rpc(GET))
    reply = old.receive_bytes()
    assert reply.isascii() and text(etree.fromstring(reply), "//sys:location") == value


@pytest.mark.parametrize("bytes_", [b"\n#0\n", b"\n#1x\n", b"\n#3\n<rpc/>\n##\n", b"<rpc/>]]>]]>"])
def test_broken_framing_ends_the_session_and_frees_its_lock(server, session, bytes_):
    session.lock()
    session.write(bytes_)
    assert "framing" in text(session.receive(), "//nc:error-message")
    assert session.wait_for_end()[0] == 1
    assert find(server.session().lock(), "nc:ok")


def test_an_oversized_message_is_refused_from_its_header(session):
    session.write(b"\n#%d\n" % (513 << 20))
    assert text(session.receive(), "//nc:error-tag") == "too-big"
    assert session.wait_for_end()[0] == 1


def test_a_killed_session_has_its_channel_closed(server, session):
    server.session().call(f"<kill-session><session-id>{session.id}</session-id></kill-session>")
    assert session.wait_for_end()[0] == 1
