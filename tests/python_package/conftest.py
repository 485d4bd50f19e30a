"""The package in python/, with the binary under test."""

import pytest

from support import ROOT, yangd_binary


@pytest.fixture(autouse=True)
def package(monkeypatch, tmp_path):
    """Also for the Pythons that a test starts. Their temporary files go to `tmp_path / "tmp"`."""
    (tmp_path / "tmp").mkdir()
    monkeypatch.setenv("YANGD", str(yangd_binary()))
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    monkeypatch.chdir(tmp_path)
