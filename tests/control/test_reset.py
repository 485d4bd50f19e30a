"""reset."""

import signal

import pytest
from lxml import etree

from control.bay import BAY, MODEL, bay, lab, label, label_of
from support import NS, find, text, wait_until

RESET = lab("reset")
INITIAL = f"""<bay xmlns="{BAY}" xmlns:b="{BAY}" xmlns:yann="{NS["yann"]}">
  <label b:note="first">first</label>
  <step>z</step><step yann:type="string">007</step><step>3</step>
  <slot yann:inactive="true"><name>a</name></slot>
</bay>"""
UPHEAVAL = bay("""<label nc:operation="replace">second</label><step yang:insert="first">3</step>
<slot yann:inactive="false"><name>a</name></slot><slot><name>b</name></slot>""")
ENTRY = "<name>bay</name><revision>2026-12-21</revision>"


def stored(session, source="running"):
    return etree.tostring(session.get_config(source=source))


@pytest.fixture
def init(save):
    return save("init.xml", INITIAL)


@pytest.fixture
def flags(init):
    return [*MODEL, "--lab", "--init", init, "--tag=bay=local:first"]


def test_every_datastore_returns_and_every_lock_goes(start, flags):
    server = start(*flags, "--startup")
    holder, session = server.session(), server.session()
    first = stored(session)
    for target in ("running", "candidate", "startup"):
        holder.lock(target)
    holder.edit(UPHEAVAL + f'<module-tags xmlns="{NS["tags"]}">{ENTRY}<tags>local:second</tags></module-tags>')
    holder.edit(label("third"), "candidate")
    holder.call("<delete-config><target><startup/></target></delete-config>")
    session.call(RESET)
    for target in ("running", "candidate", "startup"):
        assert stored(holder, target) == first
        assert session.try_lock(target)
    assert 'operation="reset" datastore="running"' in server.log()
    server.restart(signal.SIGKILL)
    assert stored(server.session()) == first


@pytest.mark.parametrize("persist", ["", "<persist>token</persist>"])
def test_a_pending_commit_is_gone_and_is_not_rolled_back_later(start, flags, persist):
    server = start(*flags)
    owner, session = server.session(), server.session()
    owner.edit(label("second"))
    owner.edit(label("third"), "candidate")
    owner.call(f"<commit><confirmed/>{persist}</commit>")
    session.call(RESET)
    assert "no confirmed commit" in session.refused("<cancel-commit/>").message
    owner.call("<close-session/>")
    assert label_of(session) == "first"
    server.restart(signal.SIGKILL)
    assert label_of(server.session()) == "first"


def test_after_a_restart_it_returns_to_the_init_file_and_not_to_the_store(start, flags):
    server = start(*flags)
    first = stored(server.session())
    server.session().edit(UPHEAVAL)
    server.restart()
    assert label_of(server.session()) == "second"
    server.session().call(RESET)
    assert stored(server.session()) == first
    server.flags.remove("--lab")
    server.restart(signal.SIGKILL)
    assert stored(server.session()) == first


def test_an_init_file_that_is_gone_stops_the_reset_and_not_the_start(start, flags, init):
    server = start(*flags)
    server.session().edit(label("second"))
    init.unlink()
    server.restart()
    assert "init.xml" in server.session().refused(RESET).message
    assert label_of(server.session()) == "second"


def test_the_commit_hook_hears_of_it_and_may_refuse(start, flags, save, tmp_path):
    hook = save("hook", f"#!/bin/sh\ncat > {tmp_path}/patch\n! test -e {tmp_path}/veto\n")
    hook.chmod(0o755)
    server = start(*flags, "--commit-hook", hook)
    holder, session = server.session(), server.session()
    holder.lock()
    holder.edit(label("second"))
    veto = save("veto", "")
    assert session.refused(RESET).tag == "operation-failed"
    assert label_of(session) == "second" and not session.try_lock()
    veto.unlink()
    session.call(RESET)
    assert "first" in (tmp_path / "patch").read_text()


def test_nothing_from_before_is_replayed(session):
    session.call(lab("send-notification", event=f'<heartbeat xmlns="{BAY}"/>'))
    session.call(RESET)
    since = "<startTime>2000-01-01T00:00:00Z</startTime>"
    session.call(f'<create-subscription xmlns="{NS["notif"]}">{since}</create-subscription>')
    assert find(session.notification(), "*[local-name()='replayComplete']")


@pytest.mark.parametrize("encoding", ["xml", "json"])
def test_the_text_of_show_config_is_not_logged(start, flags, encoding):
    server = start(*flags, "--verbose")
    server.session().call(lab("show-config", format=encoding))
    wait_until(lambda: "config-text" in server.log())
    assert "local:first" not in server.log()


@pytest.mark.parametrize("encoding", ["xml", "json"])
def test_show_config_gives_a_file_for_init(start, flags, save, encoding):
    session = start(*flags).session()
    session.edit(UPHEAVAL, "candidate")
    shown = text(session.call(lab("show-config", datastore="candidate", format=encoding)), ".")
    assert stored(start(*MODEL, "--init", save("shown", shown)).session()) == stored(session, "candidate")
