"""A prefix in a yang:xpath1.0 value keeps its namespace, whether or not a module has it."""

import pytest

from support import ROOT, modules, yangd

MODEL = modules(ROOT / "tests/models", "example-corners")


def select(text, prefix="far"):
    return f'<top xmlns="urn:example:corners"><select xmlns:{prefix}="urn:far">{text}</select></top>'


def read_back(session):
    """The text, with the namespace of its first prefix in the place of that prefix."""
    leaf = session.get_config().find(".//{*}select")
    prefix = leaf.text[1:].split(":")[0]
    return leaf.text.replace(prefix, leaf.nsmap[prefix])


@pytest.mark.parametrize("prefix", ["far", "co", "example-corners"])
@pytest.mark.parametrize("encoding", ["xml", "json"])
def test_an_unknown_namespace_outlives_a_restart_and_an_export(start, save, prefix, encoding):
    server, path = start(*MODEL), "/{0}:top/{0}:entry[{0}:kind = '{0}:one']"
    server.session().edit(select(path.format(prefix), prefix))
    server.restart()
    backup = save("backup", yangd("export", f"--to={encoding}", *MODEL, cwd=server.home).stdout)
    for holder in (server, start(*MODEL, "--init", backup)):
        assert read_back(holder.session()) == path.format("urn:far")


def test_the_prefix_names_its_module_once_that_is_loaded(start, save):
    server = start(*MODEL)
    server.session().edit(select("/far:top"))
    assert server.session().get_config().findtext(".//{*}select") == "/far:top"
    far = modules(
        save("distant.yang", 'module distant { namespace "urn:far"; prefix d; container top; }').parent, "distant"
    )
    assert '"/distant:top"' in yangd("export", "--to=json", *MODEL, *far, cwd=server.home).stdout
