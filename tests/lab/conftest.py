"""A small model with every kind of node that the lab's files and the hook must carry."""

from pathlib import Path

import pytest

from support import modules


@pytest.fixture
def rack():
    """The flags that load the model."""
    return modules(Path(__file__).with_name("models"), "rack")


@pytest.fixture
def write(tmp_path):
    """`write(name, content)` makes a file and returns its path."""

    def write(name, content):
        file = tmp_path / name
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return file

    return write
