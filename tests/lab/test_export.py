"""`yangd export`, and the way back through --init."""

from pathlib import Path

import pytest
from lxml import etree

from support import NS, find, modules, yangd

RACK = '<rack xmlns="urn:example:rack" xmlns:r="urn:example:rack">{}</rack>'.format
AWKWARD = RACK(
    '<label r:note="two&#10;lines">  a&#13;&#10;]]&gt; "é" </label><code yann:type="string">007</code>'
    '<step>9</step><step yann:type="string" yann:inactive="true">3</step><step r:note="n">x</step>'
    '<battery yann:inactive="true"><hours>2</hours></battery><mains>230</mains>'
    '<slot yann:inactive="true"><name>z</name><size yann:inactive="true">1</size></slot>'
    '<slot><name>it\'s "a"</name><alias/></slot>'
)


def export(server, *flags):
    result = yangd("export", *flags, cwd=server.home)
    assert result.returncode == 0, result.stderr
    return result


@pytest.mark.parametrize("encoding", ["xml", "json"])
def test_init_restores_an_export_exactly(start, rack, save, encoding):
    server = start(*rack)
    server.session().edit(AWKWARD)
    saved = export(server, *rack, "--to", encoding)
    assert not saved.stderr
    copy = start(*rack, "--init", save("saved", saved.stdout))
    assert etree.tostring(copy.session().get_config()) == etree.tostring(server.session().get_config())
    assert export(copy, *rack, "--to", encoding).stdout == saved.stdout


def test_removed_tags_stay_removed(start, rack, save):
    flags = [*rack, "--module=ietf-system"]
    server = start(*flags, "--tag=rack=local:a")
    session = server.session()
    assert len(find(session.get_config(), "tags:module-tags[tags:tags]")) == 2
    session.edit(RACK("<label>only</label>"), default_operation="replace")
    copy = start(*flags, "--tag=rack=local:a", "--init", save("saved", export(server, *flags).stdout))
    assert not find(copy.session().get(), ".//tags:tags | .//libtags:tags")


def test_a_hashed_password_is_not_hashed_again(start, save):
    server = start()
    user = "<authentication><user><name>ann</name><password>$0$secret</password></user></authentication>"
    server.session().edit(f'<system xmlns="{NS["sys"]}">{user}</system>')
    saved = export(server).stdout
    assert "$6$" in saved
    assert export(start("--init", save("saved", saved))).stdout == saved


def test_a_configuration_that_no_longer_validates_can_be_exported(start, rack, save, tmp_path):
    server = start(*rack)
    server.session().edit(RACK("<label>old</label>"))
    server.stop()
    save("rack.yang", Path(rack[1], "rack.yang").read_text().replace("forbidden", "old"))
    stricter = modules(tmp_path, "rack")
    assert "yangd export" in yangd("serve", "--listen=127.0.0.1:0", *stricter, cwd=server.home).stderr
    assert "<label>old</label>" in export(server, *stricter).stdout


def test_data_of_modules_that_are_not_loaded_is_reported(start, rack):
    server = start(*rack)
    server.session().edit(RACK("<label>x</label>"))
    result = export(server)
    assert "label" not in result.stdout
    assert "rack" in result.stderr and "left out" in result.stderr


def test_no_store_is_an_error_and_none_is_made(tmp_path):
    result = yangd("export", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (1, "")
    assert "--data-dir" in result.stderr
    assert not list(tmp_path.iterdir())


def test_a_model_may_have_a_top_level_node_named_like_the_envelope(start, save):
    text = "module w { namespace urn:w; prefix w; container config { leaf a { type string; } } }"
    model = modules(save("w.yang", text).parent, "w")
    server = start(*model)
    server.session().edit("<config><a>kept</a></config>")
    backup = save("backup.xml", yangd("export", *model, cwd=server.home).stdout)
    assert start(*model, "--init", backup).session().get_config().findtext("{urn:w}config/{urn:w}a") == "kept"
