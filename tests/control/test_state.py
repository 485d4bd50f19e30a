"""set-state, clear-state and send-notification."""

import signal

import pytest

from control.bay import BAY, LAB, MODEL, SUBSCRIBE, bay, lab, status, values
from restconf.curl import DATA, RPC, Curl
from support import NS, find, wait_until

STATISTICS = "<statistics><in-rpcs>1</in-rpcs></statistics>"


def set_state(session, data):
    session.call(lab("set-state", data=data))


def test_state_is_merged_with_its_members_identities_and_annotations(server, session):
    serial = f'<serial xmlns:a="{NS["yann"]}" a:type="string" xmlns:n="{BAY}" n:note="new">007</serial>'
    set_state(session, status("a", f"<heat>1</heat>{serial}<sample>1</sample><sample>1</sample>"))
    content = status("a", "<heat>2</heat><cause>p:heat</cause>")
    session.call(f'<set-state xmlns="{LAB}" xmlns:p="{BAY}"><data>{content}</data></set-state>')
    shown = Curl(server).get(f"{DATA}/bay:bay/slot=a/status").json["bay:status"]
    assert shown.pop("@serial") == {"ietf-yang-annotations:type": "string", "bay:note": "new"}
    assert shown == {"heat": 2, "serial": "007", "cause": "bay:heat", "sample": [1, 1]}
    assert values(session.get_config(), "name") == []


def test_state_is_set_and_cleared_in_json(server, session):
    data = {"bay:bay": {"slot": [{"name": "a", "status": {"heat": 5, "mains": 1}}]}}
    Curl(server).post(f"{RPC}/yangd-lab:set-state", {"yangd-lab:input": {"data": data}}).expect(204)
    path = "/bay:bay/slot[name='a']/status/mains"
    Curl(server).post(f"{RPC}/yangd-lab:clear-state", {"yangd-lab:input": {"path": path}}).expect(204)
    assert (values(session.get(), "heat"), values(session.get(), "mains")) == (["5"], [])


def test_a_case_displaces_the_others(session):
    set_state(session, status("a", "<mains>1</mains><heat>3</heat>"))
    set_state(session, status("a", "<battery>2</battery>"))
    assert [values(session.get(), name) for name in ("mains", "battery", "heat")] == [[], ["2"], ["3"]]


def test_a_copy_of_the_configuration_does_not_outlive_it(session):
    session.edit(bay("<label>old</label>"))
    set_state(session, bay("<label>old</label><slot><name>a</name><status><heat>1</heat></status></slot>"))
    session.edit(bay('<label nc:operation="delete"/>'))
    assert (values(session.get(), "label"), values(session.get(), "heat")) == ([], ["1"])


@pytest.mark.parametrize(
    ("data", "tag"),
    [
        (status("b", "<heat>hot</heat>"), "invalid-value"),
        (status("b", "<hat>1</hat>"), "unknown-element"),
        (f'<heartbeat xmlns="{BAY}"/>', "unknown-element"),
        (f'<netconf-state xmlns="{NS["ncm"]}">{STATISTICS}</netconf-state>', "invalid-value"),
    ],
)
def test_bad_state_changes_nothing(session, data, tag):
    good = f'<bay xmlns="{BAY}"><label>x</label></bay>' if "<bay" not in data else ""
    assert session.refused(lab("set-state", data=good + data)).tag == tag
    assert find(session.get(), "b:bay", b=BAY) == []


@pytest.mark.parametrize(
    ("path", "names", "heats", "samples"),
    [
        ("/bay:bay/slot[name='a']/status/heat", "ab", "2", "787"),
        ("/p:bay/p:slot[p:name='b']/p:status/p:heat", "a", "1", "787"),
        ("/bay:bay/slot/status/heat", "a", "", "787"),
        ("/bay:bay/slot[name='a']/status/sample[.='7']", "ab", "12", "8"),
        ("/bay:bay/slot[name='a']/status/sample", "ab", "12", ""),
        ("/bay:bay/slot[name='a']", "b", "2", ""),
        ("/bay:bay/slot[name='absent']", "ab", "12", "787"),
        ("/bay:bay/slot", "", "", ""),
        ("/", "", "", ""),
    ],
)
def test_clear_state_removes_from_the_files_and_from_what_was_set(start, save, path, names, heats, samples):
    file = save("state.xml", status("a", "<heat>1</heat><sample>7</sample><sample>8</sample><sample>7</sample>"))
    session = start(*MODEL, "--lab", "--state", file).session()
    set_state(session, status("b", "<heat>2</heat>"))
    session.call(f'<clear-state xmlns="{LAB}"><path xmlns:p="{BAY}">{path}</path></clear-state>')
    assert ["".join(values(session.get(), name)) for name in ("name", "heat", "sample")] == [names, heats, samples]


@pytest.mark.parametrize(
    "path", ["/bay:bay/nothing", "/bay:bay/slot/name", "/bay:alarm", "bay", "/ietf-yang-library:yang-library", ""]
)
def test_a_bad_path_is_refused(session, path):
    assert session.refused(lab("clear-state", path=path)).tag == "invalid-value"


def test_changes_lie_over_files_that_are_read_again_until_a_reset(start, save):
    file = save("state.xml", status("a", "<heat>1</heat><serial>1</serial><mains>1</mains>"))
    server = start(*MODEL, "--lab", "--state", file)
    session = server.session()

    def shown():
        return ["".join(values(session.get(), name)) for name in ("heat", "serial", "mains")]

    set_state(session, status("a", "<heat>9</heat>"))
    session.call(lab("clear-state", path="/bay:bay/slot/status/mains"))
    assert shown() == ["9", "1", ""]
    file.write_text(status("a", "<heat>2</heat><serial>2</serial><mains>2</mains>"))
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "read the state files again" in server.log())
    assert shown() == ["9", "2", ""]
    set_state(session, status("a", "<mains>9</mains>"))
    assert shown() == ["9", "2", "9"]
    session.call(lab("reset"))
    assert shown() == ["2", "2", "2"]


def test_notifications_reach_the_subscribers_of_both_protocols(server, session):
    listener = server.session("bob")
    session.edit(bay("<slot><name>a</name></slot>"))
    listener.call(SUBSCRIBE)
    with Curl(server).listen("/streams/NETCONF-JSON") as stream:
        session.call(lab("send-notification", event=f'<heartbeat xmlns="{BAY}"/>'))
        session.call(lab("send-notification", event=bay("<slot><name>a</name><ejected><by>me</by></ejected></slot>")))
        event = {"bay:alarm": {"slot": "a", "cause": "bay:heat"}}
        Curl(server).post(f"{RPC}/yangd-lab:send-notification", {"yangd-lab:input": {"event": event}}).expect(204)
        heard = [next(stream)["ietf-restconf:notification"] for _ in range(3)]
    assert "bay:heartbeat" in heard[0] and heard[2]["bay:alarm"] == event["bay:alarm"]
    assert heard[1]["bay:bay"] == {"slot": [{"name": "a", "ejected": {"by": "me"}}]}
    assert find(listener.notification(), "b:heartbeat", b=BAY)
    assert values(listener.notification(), "by") == ["me"]
    assert values(listener.notification(), "slot") == ["a"]


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (f'<alarm xmlns="{BAY}"/>', "cause"),
        (f'<alarm xmlns="{BAY}"><cause>heat</cause><slot>absent</slot></alarm>', "absent"),
        (f'<alarm xmlns="{BAY}"><cause>cold</cause></alarm>', "cold"),
        (f'<siren xmlns="{BAY}"/>', "siren"),
        ("", "one notification"),
        (bay("<label>x</label>"), "one notification"),
        (bay("<slot><name>a</name><size>1</size><ejected/></slot>"), "one notification"),
        (f'<heartbeat xmlns="{BAY}"/><alarm xmlns="{BAY}"><cause>heat</cause></alarm>', "one notification"),
    ],
)
def test_a_bad_notification_is_not_sent(session, event, words):
    session.call(SUBSCRIBE)
    assert words in session.refused(lab("send-notification", event=event)).message
    session.call(lab("send-notification", event=bay("<slot><name>z</name><ejected/></slot>")))
    assert values(session.notification(), "name") == ["z"]
