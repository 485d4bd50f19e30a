"""add-fault, over both protocols."""

import subprocess

import pytest

from control.bay import BAY, bay, edit, fault, lab, label, label_of
from restconf.curl import DATA, RPC, Curl, datastore
from support import NS, chunked, find, hello, rpc, text, wait_until

HOUR = 3_600_000
LABEL = {"bay:bay": {"label": "web"}}
SMALL_READ = f"<get-config><source><running/></source><filter>{bay('<label/>')}</filter></get-config>"


def send_delayed(server, session, operation):
    earlier = server.log().count("delay")
    session.send(rpc(operation))
    wait_until(lambda: server.log().count("delay") > earlier, "the delay to begin")


def curl_patch(server):
    headers = {"content_type": "application/yang-data+xml"}
    return [*Curl(server).command(DATA + "/bay:bay", headers), "--request", "PATCH", "--data", label("web")]


def test_faults_take_turns_across_sessions_and_protocols(server, session):
    session.call(fault("edit-config", count=2, error_tag="in-use", error_message="busy &lt;now&gt;"))
    session.call(fault("ietf-netconf:edit-config", error_tag="resource-denied"))
    assert label_of(session) == ""
    error = server.session("bob").refused(edit(label("x")))
    assert (error.tag, error.message, error.reply.get("message-id")) == ("in-use", "busy <now>", "1")
    assert Curl(server).put(f"{DATA}/bay:bay", LABEL).refusal == (409, "in-use")
    assert session.refused(edit(label("x"))).tag == "resource-denied"
    assert label_of(session) == ""
    session.edit(label("x"))
    assert text(session.get(), ".//ncm:statistics/ncm:out-rpc-errors") == "2"


def test_every_tag_of_the_model_can_be_sent(session):
    model = text(session.call(f'<get-schema xmlns="{NS["ncm"]}"><identifier>yangd-lab</identifier></get-schema>'), ".")
    tags = [word.partition(";")[0] for word in model.partition("case error")[2].partition("}")[0].split("enum ")[1:]]
    assert len(tags) == 19
    for tag in tags:
        session.call(fault("get-config", error_tag=tag))
        assert session.refused(SMALL_READ).tag == tag


@pytest.mark.parametrize(
    ("operation", "method", "path"),
    [
        ("get", "GET", DATA),
        ("get", "GET", datastore("operational")),
        ("get-config", "GET", f"{DATA}?content=config"),
        ("get-config", "GET", datastore("candidate")),
        ("edit-config", "DELETE", f"{DATA}/bay:bay"),
        ("copy-config", "PUT", DATA),
        ("commit", "POST", f"{RPC}/ietf-netconf:commit"),
        ("eject", "POST", f"{DATA}/bay:bay/slot=a/eject"),
    ],
)
def test_a_restconf_request_counts_as_the_operation_it_stands_for(server, session, operation, method, path):
    session.call(fault(operation, error_tag="in-use"))
    Curl(server).get("/restconf").expect(200)
    assert Curl(server).request(method, path).refusal == (409, "in-use")


def test_an_action_is_found_by_its_name(session):
    session.call(fault("eject", error_tag="in-use"))
    action = f'<action xmlns="{NS["yang"]}">{bay("<slot><name>a</name><eject/></slot>")}</action>'
    assert [session.refused(action).tag for _ in range(2)] == ["in-use", "data-missing"]


def test_an_operation_that_only_the_replies_have_takes_faults(start, save):
    session = start("--lab", "--replies", save("reset.xml", "<done/>").parent).session()
    session.call(fault("reset", count=2, error_tag="in-use"))
    action = f'<action xmlns="{NS["yang"]}"><card xmlns="urn:example:card"><reset/></card></action>'
    assert [session.refused(request).tag for request in ("<reset/>", action)] == ["in-use", "in-use"]
    assert find(session.call("<reset/>"), "*[local-name()='done']")


def test_no_fault_applies_to_the_lab(server, session):
    for operation in ("get", "get-config", "reset"):
        session.call(fault(operation, count=2, error_tag="in-use"))
    assert "<config" in text(session.call(lab("show-config")), ".")
    assert session.refused(f'<reset xmlns="{BAY}"/>').tag == "in-use"
    Curl(server).post(f"{RPC}/yangd-lab:reset").expect(204)
    session.get()


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (fault("edit_config", delay=1), "no RPC or action"),
        (fault("bay:get", delay=1), "no RPC or action"),
        (fault("set-state", delay=1), "no fault applies"),
        (fault("yangd-lab:reset", delay=1), "no fault applies"),
        (fault("get"), "effect"),
        (fault("get", delay=1, disconnect="after"), "effect"),
        (fault("get", error_message="why"), "error-tag"),
        (fault("get", error_tag="oops"), "oops"),
        (fault("get", count=0, disconnect="after"), "0"),
    ],
)
def test_a_bad_fault_is_refused(session, request_, words):
    assert words in session.refused(request_).message
    session.get()


def test_a_delayed_request_is_carried_out_and_keeps_its_place(session):
    session.call(fault("edit-config", delay=50))
    session.send(rpc(edit(label("late")), "first"))
    session.send(rpc(SMALL_READ, "second"))
    assert find(session.receive(), "self::*[@message-id='first']/nc:ok")
    assert text(session.receive(), ".") == "late"


def test_delays_hold_up_nobody_else_and_end_with_a_reset(server, session):
    waiting = [(server.session(), operation) for operation in [edit(label("late"))] * 4 + [SMALL_READ] * 4]
    session.call(fault("edit-config", count=4, delay=HOUR))
    session.call(fault("get-config", count=4, delay=HOUR))
    for other, operation in waiting:
        send_delayed(server, other, operation)
    session.lock()
    session.edit(label("prompt"))
    assert label_of(server.session()) == "prompt"
    session.call(lab("reset"))
    for other, _ in waiting:
        assert "was reset" in text(other.receive(), ".//nc:error-message")
    assert label_of(session) == ""


@pytest.mark.parametrize("ending", ["drop", "kill"])
def test_a_session_that_ends_during_a_delay_frees_its_lock_and_changes_nothing(server, session, ending):
    other = server.session()
    other.lock()
    session.call(fault("edit-config", delay=HOUR))
    send_delayed(server, other, edit(label("late")))
    if ending == "drop":
        other.drop()
    else:
        session.call(f"<kill-session><session-id>{other.id}</session-id></kill-session>")
        other.wait_for_end()
    wait_until(session.try_lock)
    assert label_of(session) == ""


def test_a_delay_over_restconf_holds_up_nobody_and_not_the_shutdown(server, session):
    session.call(fault("edit-config", delay=HOUR))
    with subprocess.Popen(curl_patch(server), stderr=subprocess.DEVNULL) as curl:
        wait_until(lambda: "delay" in server.log())
        Curl(server).put(f"{DATA}/bay:bay", LABEL).expect(201)
        assert curl.poll() is None
        assert server.stop() == 0


@pytest.mark.parametrize(("when", "kept"), [("before", ""), ("after", "x")])
def test_a_disconnect_ends_the_session_with_no_reply(server, session, when, kept):
    other = server.session()
    other.lock()
    session.call(fault("edit-config", disconnect=when))
    other.send(rpc(edit(label("x"))))
    with pytest.raises(EOFError):
        other.receive()
    assert session.try_lock() and label_of(session) == kept


def test_a_disconnect_takes_the_ssh_connection_but_no_earlier_reply(server, session):
    session.call(fault("get", disconnect="before"))
    with server.transport() as transport:
        channel = transport.open_session()
        channel.invoke_subsystem("netconf")
        channel.sendall(hello() + chunked(rpc(SMALL_READ, "earlier")) + chunked(rpc("<get/>", "cut")))
        received = channel.makefile("rb").read()
        assert b'"earlier"' in received and b'"cut"' not in received
        wait_until(lambda: not transport.is_active(), "the connection to end")


@pytest.mark.parametrize(("when", "kept"), [("before", "old"), ("after", "web")])
def test_a_disconnect_cuts_the_https_connection(server, session, when, kept):
    session.edit(label("old"))
    session.call(fault("edit-config", disconnect=when))
    result = subprocess.run([*curl_patch(server), "--include"], capture_output=True)
    assert result.returncode in (52, 56) and not result.stdout
    assert label_of(session) == kept
