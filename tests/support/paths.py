"""Where the programs and reference files are."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference material in ../shared is absent")


def yangd_binary():
    """$YANGD, or else the debug build."""
    default = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug/yangd"
    wanted = os.environ.get("YANGD") or str(default)
    found = shutil.which(wanted)
    assert found, f"{wanted} is missing: run `cargo build`, or set YANGD"
    return Path(found).resolve()


def yangd(*arguments, stdin="", cwd=None):
    """Runs a command that ends by itself, and returns its status and output."""
    command = [yangd_binary(), *map(str, arguments)]
    return subprocess.run(command, input=stdin, cwd=cwd, capture_output=True, text=True, timeout=120)


def script(name):
    """A program that pip installed beside this Python."""
    return Path(sys.executable).with_name(name)
