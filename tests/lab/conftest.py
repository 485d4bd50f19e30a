"""A small model with every kind of node that the lab's files and the hook must carry."""

from pathlib import Path

import pytest

from support import modules


@pytest.fixture
def rack():
    """The flags that load the model."""
    return modules(Path(__file__).with_name("models"), "rack")
