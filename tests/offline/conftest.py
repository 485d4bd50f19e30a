"""A small model, and a configuration of it with every kind of annotation."""

from pathlib import Path

import pytest

from support import modules

MODELS = Path(__file__).with_name("models")


@pytest.fixture
def shop():
    """The flags that load the model."""
    return modules(MODELS, "shop")


@pytest.fixture
def sample():
    return (MODELS / "shop.xml").read_text(encoding="utf-8")
