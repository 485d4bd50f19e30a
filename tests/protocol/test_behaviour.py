"""What the format of the cases cannot say."""

import json
import subprocess

from support import NS, find, modules, text
from support.cases import MODELS

LAB = modules(MODELS, "example-lab")


def lab(content):
    return f'<lab xmlns="urn:example:lab">{content}</lab>'


def library_ids(session):
    data = session.get(f'<yang-library xmlns="{NS["lib"]}"/><modules-state xmlns="{NS["lib"]}"/>')
    return text(data, "//lib:content-id"), text(data, "//lib:module-set-id")


def test_one_list_of_modules_feeds_the_hello_and_every_library(session):
    data = session.get()
    named = session.get(f'<modules xmlns="{NS["lib"]}"/>')
    advertised = {uri.split("module=")[1].split("&")[0] for uri in session.capabilities if "?module=" in uri}
    listed = set(find(data, "lib:modules-state/lib:module/lib:name/text()"))
    assert advertised == set(find(data, "//lib:module-set/lib:module/lib:name/text()"))
    assert advertised == set(find(data, "//lib:module[lib:conformance-type='implement']/lib:name/text()"))
    assert listed == set(find(data, "//ncm:schema/ncm:identifier/text()"))
    assert listed == set(find(named, "//lib:module/lib:name/text()"))
    assert set(session.capabilities) == set(find(data, "//ncm:capability/text()"))
    assert not find(data, "lib:modules | lib:*//@yann:type | ncm:*//@yann:type")


def test_the_library_ids_follow_the_modules_and_not_the_tags(server):
    session = server.session()
    content_id, module_set_id = ids = library_ids(session)
    prefix = "urn:ietf:params:netconf:capability:yang-library"
    assert f"{prefix}:1.1?revision=2019-01-04&content-id={content_id}" in session.capabilities
    assert f"{prefix}:1.0?revision=2019-01-04&module-set-id={module_set_id}" in session.capabilities
    key = "<name>ietf-ip</name><revision>2018-02-22</revision>"
    session.edit(f'<module-tags xmlns="{NS["tags"]}">{key}<tags>local:new</tags></module-tags>')
    server.restart()
    assert library_ids(server.session()) == ids
    server.flags.append("--features=ietf-ip:")
    server.restart()
    assert set(library_ids(server.session())).isdisjoint(ids)


def test_a_subscriber_that_stops_reading_holds_up_no_commit(start):
    server = start(*LAB, "--ephemeral", "--max-subscriber-queue=20")
    writer, subscriber = server.session(), server.session()
    subscriber.call(f'<create-subscription xmlns="{NS["notif"]}"/>')
    # Each event names the long key, so together they are several times what the SSH window and the pipes hold.
    for number in range(120):
        writer.edit(lab(f"<host><id>{'x' * 60_000}</id><port>{number}</port></host>"))
    while not find(message := subscriber.receive(), "nc:rpc-error"):
        pass
    assert "20 notifications behind" in text(message, "//nc:error-message")
    subscriber.wait_for_end()


def test_a_hashed_password_is_what_crypt_would_give(start):
    session = start(*LAB).session()
    session.edit(lab("<password>$0$correct horse</password>"))
    stored = text(session.get_config(), "//*[local-name()='password']")
    salt = stored.split("$", 2)[2].rsplit("$", 1)[0]
    command = ["openssl", "passwd", "-6", "-salt", salt, "correct horse"]
    assert subprocess.check_output(command, text=True).strip() == stored


def test_an_audit_record_is_one_line_of_json_whatever_a_key_holds(start):
    server = start(*LAB, "--log-format=json")
    session = server.session()
    session.edit(lab("<host><id>a\nb</id></host>"))
    (record,) = [record for record in map(json.loads, server.log().splitlines()) if record["message"] == "audit"]
    assert (record["user"], record["session"], record["operation"]) == ("admin", session.id, "edit-config")


def test_an_identity_in_a_namespace_that_no_module_has_matches_nothing(session):
    entry = "<interface><name>eth0</name><type>ianaift:other</type></interface>"
    session.edit(f'<interfaces xmlns="{NS["if"]}">{entry}</interfaces>')
    for test, found in [
        ("type = 'x:other'", []),
        ("type != 'x:other'", ["eth0"]),
        ("derived-from(type, 'x:iana-interface-type')", []),
        ("derived-from-or-self(type, 'x:other')", []),
    ]:
        selection = f'<filter type="xpath" xmlns:x="urn:none" select="/interfaces/interface[{test}]"/>'
        assert find(session.call(f"<get>{selection}</get>"), "//if:interface/if:name/text()") == found
