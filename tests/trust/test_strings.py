"""Any string that is accepted comes back the same, as a key, a value, a leaf-list entry, an annotation and anydata."""

import json
import random
import signal
from urllib.parse import quote, urlsplit

import pytest
from lxml import etree

from support import NS, find, rpc, text, yangd
from trust.clients import PATCH, XML, Https
from trust.model import FLAGS, TOP, T, entry, patch_body, patch_rpc, texts, top, write_text

pytestmark = [pytest.mark.quick_transports, pytest.mark.usefixtures("transport")]

PIECES = [
    *["]]>]]>", "]]>", "\n##\n", "\n#4\n", "\r", "\r\n", "\n", "\t", " ", "'", '"', "\\", "\\n", "\\u0041"],
    *["&", "&amp;", "&#13;", "<", "<![CDATA[", "<!--", "?>", "%", "%2F", "/", ",", "=", "+", ";", "#", "?", ".", ".."],
    *["t:", "trial:top", "null", "007", "$0$", "{}", "é", "e\u0301", "北", "😀"],
    *["\x7f", "\x85", "\xa0", "\u2028", "\ufeff", "\ufffd", "\U0010fffd"],
]


def samples(count):
    chance = random.Random(1)
    mixed = ("".join(chance.choices(PIECES, k=chance.randint(2, 6))) for _ in range(count))
    return sorted({"", *PIECES, *mixed})


def escaped(string):
    return "".join(f"&#{ord(character)};" if character in '<>&"\r\n\t' else character for character in string)


def as_xml(strings):
    written = list(map(escaped, strings))
    entries = "".join(entry(it, f"<text>{it}</text><tag>{it}</tag>", f'xmlns:t="{T}" t:note="{it}"') for it in written)
    # The prefix is not declared for the anydata, where JSON would give `t:name` as `trial:name`.
    return f'<top xmlns="{T}">{entries}<extra>{"".join(map("<a>{}</a>".format, written))}</extra></top>'


def as_json(strings):
    entries = [{"@": {"trial:note": it}, "name": it, "text": it, "tag": [it]} for it in strings]
    return {"trial:top": {"entry": entries, "extra": {"a": strings}}}


def from_xml(data):
    places = ("t:name", "t:text", "t:tag", "@t:note")
    rows = [[text(element, place, t=T) for place in places] for element in find(data, "//t:entry", t=T)]
    return sorted(rows), [element.text or "" for element in find(data, "//t:extra/*", t=T)]


def from_json(body):
    data = json.loads(body)["trial:top"]
    rows = [[it["name"], it["text"], *it["tag"], it["@"]["trial:note"]] for it in data["entry"]]
    return sorted(rows), data["extra"]["a"]


@pytest.mark.calls(16)
def test_what_goes_in_by_any_door_comes_out_by_every_other(server, size):
    strings = samples(size(100, 20_000))
    expected = [[it] * 4 for it in strings], strings

    def assert_all_doors_agree():
        for version in ("1.0", "1.1"):
            assert from_xml(server.session(version=version).get_config(top())) == expected
        with Https(server) as https:
            assert from_xml(etree.fromstring(https.request("GET", TOP, accept=XML).body)) == expected
            assert from_json(https.request("GET", TOP).body) == expected

    writers = [
        lambda https: server.session(version="1.0").edit(as_xml(strings)),
        lambda https: server.session(version="1.1").edit(as_xml(strings)),
        lambda https: https.request("PUT", TOP, as_xml(strings), XML),
        lambda https: https.request("PUT", TOP, as_json(strings)),
        lambda https: server.session().call(patch_rpc([("create", "/trial:top", as_xml(strings))])),
        lambda https: https.request(
            "PATCH", "/restconf/data", patch_body([("create", "/trial:top", as_json(strings))]), PATCH
        ),
    ]
    for write in writers:
        with Https(server) as https:
            https.request("DELETE", TOP)
            assert b"entry" not in https.request("GET", TOP).body
            write(https)
        assert_all_doors_agree()
    server.restart(signal.SIGKILL)
    assert_all_doors_agree()
    print(f"\n{len(strings)} strings")


def test_an_export_restores_every_string(start, server, session, tmp_path):
    strings = samples(100)
    session.edit(as_xml(strings))
    for encoding in ("xml", "json"):
        (tmp_path / encoding).write_text(yangd("export", *FLAGS, "--to", encoding, cwd=server.home).stdout)
        restored = start(*FLAGS, "--init", tmp_path / encoding).session()
        assert from_xml(restored.get_config(top())) == ([[it] * 4 for it in strings], strings)


def test_any_key_can_be_named_in_a_url(server, session):
    strings = samples(30)
    with Https(server) as https:
        for key in strings:
            created = https.request("POST", TOP, {"trial:entry": [{"name": key, "text": key}]})
            for path in (f"{TOP}/entry={quote(key, safe='')}", urlsplit(created.headers["Location"]).path):
                assert json.loads(https.request("GET", f"{path}/text").body)["trial:text"] == key
    session.call(patch_rpc([("delete", f"/trial:top/entry={quote(key, safe='')}", None) for key in strings]))
    assert texts(session) == {}


def test_any_key_comes_back_in_a_notification_at_both_doors(server, session):
    def target(key):
        mark = '"' if "'" in key else "'"
        return f"={mark}{key}{mark}]"

    # An instance-identifier has no way to write a key with both kinds of quote.
    keys = [key for key in samples(30) if not {"'", '"'} <= set(key)]
    write_text(session, "first", "")
    watcher = server.session(version="1.0")
    watcher.call(f'<create-subscription xmlns="{NS["notif"]}"/>')
    with Https(server) as xml_reader, Https(server) as json_reader:
        as_xml_events, as_json_events = xml_reader.events("NETCONF"), json_reader.events("NETCONF-JSON")
        for key in keys:
            session.edit(top(entry(escaped(key))))
            event = json.loads(next(as_json_events))["ietf-restconf:notification"]
            heard = [event["ietf-netconf-notifications:netconf-config-change"]["edit"][0]["target"]]
            heard += [text(it, "//ncn:target") for it in (watcher.notification(), etree.XML(next(as_xml_events)))]
            assert all(path.endswith(target(key)) for path in heard), (key, heard)


def test_a_message_may_start_with_a_bom_but_must_be_utf8(server, session):
    edit = rpc(f"<edit-config><target><running/></target><config>{top(entry('é'))}</config></edit-config>")
    session.send(edit.decode().encode("latin-1"))
    assert "UTF-8" in text(session.receive(), "//nc:error-message")
    session.send("\ufeff".encode() + edit)
    assert find(session.receive(), "nc:ok")
    with Https(server) as https:
        assert https.request("PATCH", TOP, '\ufeff{"trial:top": {"entry": [{"name": "j"}]}}').status == 204
        assert https.request("PATCH", TOP, "\ufeff" + top(entry("x")), XML).status == 204
        # XML could not carry these back.
        for forbidden in ("\0", "\x1b", "\ud800", "\uffff"):
            assert https.request("PATCH", TOP, as_json([forbidden])).status == 400
            assert https.request("PATCH", TOP, {"trial:top": {"extra": {"a": forbidden}}}).status == 400
    assert set(texts(session)) == {"é", "j", "x"}
