"""A module's tags when its revision changes."""

import shutil

import pytest
from lxml import etree

from support import NS, ROOT, find

NOTE = "import ietf-yang-metadata { prefix md; } md:annotation why { type string; }"
SAVE = "<copy-config><target><startup/></target><source><running/></source></copy-config>"


def module(year, *tags):
    listed = "".join(f" - {tag}\n" for tag in tags)
    revision = f"revision {year}-01-01;" if year else ""
    return f'description "TAGS:\n The following tags MUST be included:\n{listed}"; {revision}'


OLD, NEW = module(2020, "ietf:kept", "ietf:removed"), module(2021, "ietf:kept", "ietf:removed", "ietf:new")


def entry(year, body="", attributes=""):
    key = f"<name>m</name><revision>{f'{year}-01-01' if year else ''}</revision>"
    return f'<module-tags xmlns="{NS["tags"]}" xmlns:note="urn:note" {attributes}>{key}{body}</module-tags>'


CHANGES = '<tags>local:mine</tags><tags nc:operation="delete">ietf:removed</tags>'


def entries(session, source="running"):
    found = find(session.get_config(source=source), "tags:module-tags[tags:name='m']")
    return {each.findtext("{*}revision")[:4]: find(each, "tags:tags/text()") for each in found}


def shown(session):
    return find(session.get(), "lib:modules-state/lib:module[lib:name='m']/libtags:tags/text()")


@pytest.mark.parametrize("flags", [[], ["--startup"]])
def test_changes_stay_and_new_defaults_arrive(site, flags):
    session = site.serve(*flags, m=OLD)
    session.edit(entry(2020, CHANGES))
    if flags:
        session.call(SAVE)
    expected = ["ietf:kept", "ietf:new", "local:mine"]
    site.load(m=NEW)
    assert entries(site.restored()) == {"2021": expected}
    session = site.serve(*flags)
    assert (entries(session), shown(session), site.warnings()) == ({"2021": expected}, expected, [])
    assert entries(session, "startup" if flags else "candidate") == entries(site.restored()) == {"2021": expected}
    assert entries(site.serve(*flags)) == {"2021": expected}


def test_a_removed_tag_stays_removed_through_revisions_that_lack_it_and_back(site):
    site.serve(m=module(None, "ietf:a")).edit(entry(None, attributes='nc:operation="delete"'))
    assert entries(site.serve(m=module(2020))) == {}
    session = site.serve(m=module(2021, "ietf:a", "ietf:b"))
    assert entries(session) == {"2021": ["ietf:b"]}
    session.edit(entry(2021, "<tags>local:mine</tags>"))
    assert entries(site.serve(m=module(2020))) == {"2020": ["ietf:b", "local:mine"]}


def test_a_removed_tag_of_the_implementation_stays_removed(site):
    site.serve("--tag=m=local:a", m=module(2020)).edit(entry(2020, attributes='nc:operation="delete"'))
    assert entries(site.serve("--tag=m=local:a", m=module(2021))) == {}
    assert "<revision>2021-01-01</revision>" in site.export()


@pytest.mark.parametrize("upgraded_with", [{"note": NOTE}, {}])
def test_marks_and_annotations_carry_over_even_while_they_are_parked(site, upgraded_with):
    tags = '<tags yann:inactive="true">ietf:new</tags><tags note:why="tag">ietf:kept</tags>'
    session = site.serve(m=OLD, note=NOTE)
    session.edit(entry(2020, tags, 'note:why="entry" yann:inactive="true"'))
    before = etree.tostring(session.get_config())
    assert shown(site.serve(m=NEW, **upgraded_with)) == []
    assert etree.tostring(site.serve(m=NEW, note=NOTE).get_config()) == before.replace(b"2020", b"2021")


def test_an_entry_prepared_for_the_next_revision_is_left_alone_until_then(site):
    site.serve(m=OLD).edit(entry(2020, CHANGES) + entry(2021, "<tags>local:next</tags>"))
    both = {"2020": ["ietf:kept", "local:mine"], "2021": ["local:next"]}
    assert entries(site.serve()) == entries(site.restored()) == both
    assert entries(site.serve(m=NEW)) == {"2021": ["ietf:kept", "ietf:new", "local:mine", "local:next"]}


def test_init_takes_an_export_that_was_made_under_the_earlier_revision(site):
    site.serve(m=OLD).edit(entry(2020, CHANGES))
    exported = site.export()
    site.load(m=NEW)
    assert entries(site.restored(exported)) == {"2021": ["ietf:kept", "local:mine"]}


def earlier_store(site, name):
    (site.home / "data").mkdir()
    shutil.copy(ROOT / "tests/fixtures/store-tags" / name, site.home / "data/config.store")


def test_a_store_that_does_not_know_the_earlier_defaults_gets_none_and_a_warning(site):
    earlier_store(site, "one-entry.store")
    assert entries(site.serve(m=NEW)) == {"2021": ["ietf:kept", "local:mine"]}
    (warning,) = site.warnings()
    assert "ietf:new, ietf:removed" in warning


def test_such_a_store_learns_the_defaults_at_its_first_start(site):
    earlier_store(site, "one-entry.store")
    site.serve(m=OLD)
    assert entries(site.serve(m=NEW)) == {"2021": ["ietf:kept", "ietf:new", "local:mine"]}


def test_two_entries_in_such_a_store_become_one(site):
    earlier_store(site, "two-entries.store")
    expected = {"2021": ["ietf:new", "ietf:removed", "local:later", "local:mine"]}
    site.load(m=NEW)
    assert entries(site.restored()) == entries(site.serve()) == entries(site.serve()) == expected
