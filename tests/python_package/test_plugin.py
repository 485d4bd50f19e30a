"""The fixture, in a pytest of its own."""

import re
import subprocess
import sys
from pathlib import Path

SUITE = """
import os, pytest, yangd

@pytest.fixture(scope="session")
def shared():
    with yangd.Device() as device:
        yield device

pids = []

def test_passes(yangd_device):
    device = yangd_device()
    device.clear_state("/")
    pids.extend([device.pid, yangd_device().pid])

def test_those_are_gone():
    assert len(set(pids)) == 2 and not any(os.path.exists(f"/proc/{pid}") for pid in pids)

def test_fails(yangd_device):
    yangd_device().fail("get", delay=1)
    assert False

def test_fails_on_a_shared_device(shared):
    shared.reset()
    assert False
"""


def test_it_cleans_up_and_reports_the_log_of_a_failing_test(tmp_path):
    Path("test_suite.py").write_text(SUITE)
    command = [sys.executable, "-m", "pytest", "-p", "yangd.pytest_plugin", "-rP", "-W", "error"]
    report = subprocess.run(command, capture_output=True, text=True).stdout
    assert "2 failed, 2 passed" in report, report
    logs = re.findall(r"yangd log of <yangd.Device device1 on .*\n(?:.*\n)*?.*operation=\"(.*?)\"", report)
    assert logs == ["add-fault", "reset"], report
    assert not list((tmp_path / "tmp").glob("yangd-*"))
