"""SIGKILL at random moments, while several kinds of writer are at work."""

import http.client
import random
import shutil
import signal
import subprocess
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import paramiko
import pytest

from support import wait_until
from trust import ledger
from trust.model import FLAGS, T

CUT_OFF = (EOFError, OSError, paramiko.SSHException, http.client.HTTPException)
KINDS = {
    "running": (ledger.Edits, ledger.Patches, ledger.HttpsPatches, ledger.Commits, ledger.ConfirmedCommits),
    # No locks, so these share their syncs.
    "together": (ledger.Edits, ledger.Patches, ledger.HttpsPatches) * 3,
    "startup": (ledger.Patches, ledger.HttpsPatches, ledger.Saves),
}


def kill_during_writes(server, client, writers, chance):
    """The kill comes a moment after a writer, picked by chance, has been answered."""
    leader = chance.choice(writers)
    before = leader.acknowledged
    with ThreadPoolExecutor(len(writers)) as pool:
        runs = [pool.submit(writer.run, server, client) for writer in writers]
        try:
            wait_until(lambda: leader.acknowledged > before or any(run.done() for run in runs))
            time.sleep(chance.uniform(0, 0.05))
            early = [run for run in runs if run.done()]
        finally:
            status = server.stop(signal.SIGKILL)
    for run in runs:
        if run in early or not isinstance(run.exception(), CUT_OFF):
            run.result()
    assert status == -signal.SIGKILL


def kill_during_start(server, seconds):
    quiet = subprocess.DEVNULL
    with subprocess.Popen(server.command(), cwd=server.home, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        time.sleep(seconds)
        process.kill()


@pytest.mark.parametrize(("stored", "quick", "long"), [("running", 8, 1000), ("together", 3, 200), ("startup", 3, 200)])
@pytest.mark.calls(7)
@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_no_kill_loses_or_halves_a_change(start, size, stored, quick, long):
    server = start(*FLAGS, *["--startup"] * (stored == "startup"), https=True)
    kills, chance, seen = size(quick, long), random.Random(1), Counter()
    writers = [kind(seed) for seed, kind in enumerate(KINDS[stored])]
    store, history = server.home / "data/config.store", ledger.History()
    for remaining in reversed(range(kills + 1)):
        with server.way.client() as client:
            data = (session := client.session()).get_config()
            seen["entries checked against running"] += history.check(session)
            for writer in writers:
                writer.check(data)
            if not remaining:
                break
            with store.open() as old_file:
                kill_during_writes(server, client, writers, chance)
                seen["rounds with a compaction"] += not store.samefile(f"/proc/self/fd/{old_file.fileno()}")
        seen["kills inside a compaction"] += store.with_suffix(".store.new").exists()
        seen["kills with a commit unconfirmed"] += any(writer.is_on_trial for writer in writers)
        if chance.random() < 0.1:
            kill_during_start(server, chance.uniform(0, 0.03))
            seen["further kills during the start"] += 1
        server.start()
    seen["changes stored but not yet acknowledged"] = sum(writer.unheard for writer in writers)
    print(f"\n{kills} kills: {dict(seen)}\nacknowledged:", {writer.name: writer.acknowledged for writer in writers})
    assert "warning" not in server.log().lower()
    if kills >= 1000:
        assert all(seen.values()), "the run has missed a case"


def test_the_checker_sees_each_kind_of_fault(server, session, tmp_path):
    writer, store = ledger.Edits(0), server.home / "data/config.store"
    writer.write(session, 1)
    shutil.copy(store, tmp_path / "older")
    writer.write(session, 2)
    writer.check(session.get_config())

    session.edit(f'<journal xmlns="{T}">{ledger.line(writer.name, 3)}</journal>')
    with pytest.raises(AssertionError, match="half there"):
        writer.check(session.get_config())

    session.edit(ledger.change(writer.name, 3))
    with pytest.raises(AssertionError, match="never made final"):
        writer.check(session.get_config())

    server.stop(signal.SIGKILL)
    shutil.copy(tmp_path / "older", store)
    with pytest.raises(AssertionError, match="is lost"):
        writer.check(server.start().session().get_config())
