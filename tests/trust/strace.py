"""Watching the server's system calls, and making them slow or fail."""

import shutil
import subprocess
from contextlib import contextmanager

import pytest


@contextmanager
def traced(server, *options):
    """strace on the running server. Gives the file of the trace."""
    if not shutil.which("strace"):
        pytest.skip("strace is not installed")
    trace = server.home / "trace"
    command = ["strace", "-f", "-y", "-o", trace, "-p", str(server.process.pid), *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as strace:
        if "attached" not in (said := strace.stderr.readline()):
            pytest.skip(f"strace may not attach here: {said}")
        try:
            yield trace
        finally:
            strace.terminate()
            strace.communicate()
