"""Users' files and programs for a module that yangd implements too."""

from support import NS, find, modules

NAME = "ietf-nmda-compare"
DRAFT = f"""module {NAME} {{ namespace "{NS["cmp"]}"; prefix cmp; revision 2019-11-04;
    typedef old {{ type string; }} leaf setting {{ type string; }} }}"""
USER = f'module user {{ namespace "urn:user"; prefix u; import {NAME} {{ prefix cmp; }} leaf l {{ type cmp:old; }} }}'
SIDES = "<source>ds:running</source><target>ds:running</target>"
COMPARE = f'<compare xmlns="{NS["cmp"]}" xmlns:ds="{NS["ds"]}">{SIDES}</compare>'


def revisions(session):
    return find(session.get(), f"lib:modules-state/lib:module[lib:name='{NAME}']/lib:revision/text()")


def test_the_built_in_gives_way_to_another_revision_that_is_used(start, tmp_path):
    (tmp_path / f"{NAME}.yang").write_text(DRAFT)
    (tmp_path / "user.yang").write_text(USER)
    for flags in (modules(tmp_path, NAME), modules(tmp_path, "user"), ["--yang-dir", tmp_path, "--all-modules"]):
        server = start(*flags)
        assert revisions(server.session()) == ["2019-11-04"]
        assert f"another revision of {NAME}" in server.log()
    server.session().edit(f'<setting xmlns="{NS["cmp"]}">kept</setting>')


def test_a_revision_that_only_lies_in_the_folder_changes_nothing(start, tmp_path):
    (tmp_path / f"{NAME}.yang").write_text(DRAFT)
    session = start(*modules(tmp_path, "ietf-system")).session()
    assert revisions(session) == ["2021-12-10"]
    assert find(session.call(COMPARE), "cmp:differences")


def test_a_canned_reply_comes_before_the_built_in_operation(start, tmp_path):
    (tmp_path / "compare.xml").write_text(f'<no-matches xmlns="{NS["cmp"]}"/>')
    assert find(start("--replies", tmp_path).session().call(COMPARE), "cmp:no-matches")
