"""Stored tags when --module-tags changes."""

import pytest
from lxml import etree

from support import NS, find, yangd
from support.history import edits_of, newest, rollback
from upgrade.test_tags import CHANGES, NOTE, SAVE, entries, entry, module

RFC = ("--module-tags", "rfc8819")
TAGGED = module(2020, "ietf:kept", "ietf:removed")


def rfc_entry(body, attributes=""):
    inside = f"<module {attributes}><name>m</name>{body}</module>"
    return f'<module-tags xmlns="{NS["tags"]}" xmlns:note="urn:note">{inside}</module-tags>'


def of_m(data, leaf):
    return sorted(find(data, f"tags:module-tags/tags:module[tags:name='m']/tags:{leaf}/text()"))


@pytest.mark.parametrize("flags", [[], ["--startup"]])
def test_a_removed_default_is_a_masked_one_in_both_directions(site, flags):
    session = site.serve(*flags, m=TAGGED)
    session.edit(entry(2020, CHANGES))
    if flags:
        session.call(SAVE)
    before = etree.tostring(session.get_config())
    for _ in range(2):
        session = site.serve(*flags, *RFC)
        assert (of_m(session.get_config(), "tag"), of_m(session.get_config(), "masked-tag")) == (
            ["local:mine"],
            ["ietf:removed"],
        )
        assert of_m(session.get(), "tag") == ["ietf:kept", "local:mine"]
    for _ in range(2):
        assert etree.tostring(site.serve(*flags).get_config()) == before


def test_untouched_defaults_and_none_at_all_both_carry_over(site):
    site.serve("--tag", "m=local:added", m=TAGGED)
    assert find(site.serve("--tag", "m=local:added", *RFC).get_config(), "tags:*") == []
    session = site.serve("--tag", "m=local:added")
    assert entries(session) == {"2020": ["ietf:kept", "ietf:removed", "local:added"]}
    session.edit(entry(2020, attributes='nc:operation="delete"'))
    assert of_m(site.serve(*RFC).get(), "tag") == []
    assert entries(site.serve()) == {}


def test_marks_and_masks_without_effect_are_not_lost(site):
    body = """<tag note:why="a">user:noted</tag><tag yann:inactive="true">user:off</tag><tag>user:both</tag>
        <masked-tag>user:both</masked-tag><masked-tag note:why="b">ietf:removed</masked-tag>
        <masked-tag yann:inactive="true">ietf:kept</masked-tag>"""
    site.serve(*RFC, m=TAGGED, note=NOTE).edit(rfc_entry(body, 'note:why="c"'))
    stored = site.serve().get_config()
    assert find(stored, "//tags:tags[not(@yann:inactive)]/text()") == ["ietf:kept", "user:noted"]
    assert find(stored, "//tags:tags[@yann:inactive]/text()") == ["ietf:removed", "user:both", "user:off"]
    session = site.serve(*RFC)
    assert of_m(session.get(), "tag") == ["ietf:kept", "user:noted"]
    assert sorted(find(session.get_config(), "//@n:why", n="urn:note")) == ["a", "b", "c"]


def test_the_tags_of_a_module_that_is_away_carry_over(site):
    site.serve(m=TAGGED).edit(entry(2020, CHANGES))
    site.serve(*RFC, other="")
    site.serve()
    assert entries(site.serve(m=TAGGED)) == {"2020": ["ietf:kept", "local:mine"]}


def test_export_gives_the_form_that_is_asked_for_and_changes_nothing(site):
    site.serve(m=TAGGED).edit(entry(2020, CHANGES))
    exported = yangd("export", *site.module_flags, *RFC, cwd=site.home).stdout
    assert of_m(etree.fromstring(exported), "masked-tag") == ["ietf:removed"]
    site.serve(*RFC)
    assert entries(site.restored()) == {"2020": ["ietf:kept", "local:mine"]}


def test_a_tag_that_the_rfc_refuses_stops_the_change_and_loses_nothing(site):
    site.serve(m=TAGGED).edit(entry(2020, "<tags>local:a&#9;b</tags>"))
    with pytest.raises(AssertionError, match=r'does not allow the tag "local:a\\tb" of m'):
        site.serve(*RFC)
    site.server = None
    assert "local:a\tb" in entries(site.serve())["2020"]


def test_a_rollback_to_the_other_form_is_refused_until_that_is_served_again(site):
    session = site.serve(m=TAGGED)
    session.edit(entry(2020, CHANGES))
    earlier = newest(session)
    session = site.serve(*RFC)
    session.edit(rfc_entry("<tag>user:later</tag>"))
    assert "other form of --module-tags" in session.refused(rollback(earlier)).message
    session = site.serve()
    session.call(rollback(earlier))
    assert entries(session) == {"2020": ["ietf:kept", "local:mine"]}


@pytest.mark.parametrize("flags", [[], ["--startup"]])
def test_commits_are_shown_without_the_tags_of_the_other_form(site, flags):
    def put(session, data):
        session.edit(data)
        return newest(session)

    earlier = put(site.serve(*flags, m=TAGGED, box="leaf size { type uint8; }"), '<size xmlns="urn:box">1</size>')
    session = site.serve(*flags, *RFC)
    put(session, rfc_entry("<tag>user:first</tag>"))
    later = put(session, rfc_entry("<tag>user:second</tag>") + '<size xmlns="urn:box">2</size>')
    assert edits_of(session, earlier) == [("create", "/box:size")]
    shown = yangd("history", later, *site.module_flags, cwd=site.home)
    assert "/box:size" in shown.stdout and "user:" not in shown.stdout and "--module-tags" in shown.stderr
    assert [target for _, target in edits_of(site.serve(*flags), later)] == ["/box:size"]
