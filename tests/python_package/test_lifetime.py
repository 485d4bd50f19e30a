"""A server lives as long as the process that made it, and no longer."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from support import wait_until

MAKE_ON_A_THREAD = """
import os, sys, threading, time, yangd

made = []
thread = threading.Thread(target=lambda: made.append(yangd.Device()))
thread.start()
thread.join()
if os.fork() == 0:
    sys.exit()
os.wait()
time.sleep(0.3)
made[0].reset()
if os.fork() == 0:
    sys.stdin.read()
    os._exit(0)
print(made[0].pid, flush=True)
sys.stdin.read()
"""


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def test_it_outlives_its_thread_and_a_fork_but_not_a_kill():
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", MAKE_ON_A_THREAD], stdin=pipe, stdout=pipe) as python:
        pid = int(python.stdout.readline())
        assert is_alive(pid)
        python.kill()
        wait_until(lambda: not is_alive(pid), "the server to end")


def test_a_kill_during_the_start_ends_it_too():
    os.mkfifo("init.xml")
    python = subprocess.Popen([sys.executable, "-c", "import yangd; yangd.Device(init='init.xml')"])
    # This opens once the server reads, and keeps it waiting.
    with open("init.xml", "w"):
        pid = int(Path(f"/proc/{python.pid}/task/{python.pid}/children").read_text())
        python.kill()
        python.wait()
        wait_until(lambda: not is_alive(pid), "the server to end")


def test_a_device_that_was_never_closed_is_cleaned_up_at_exit(tmp_path):
    output = subprocess.check_output([sys.executable, "-c", "import yangd; print(yangd.Device().pid)"])
    assert not is_alive(int(output))
    assert list((tmp_path / "tmp").iterdir()) == []


def test_stop_with_takes_any_process(start):
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as other:
        server = start("--stop-with", other.pid)
        server.session().get_config()
        other.send_signal(signal.SIGKILL)
    assert server.process.wait(30) == 0
