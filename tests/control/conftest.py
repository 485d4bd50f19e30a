"""A server with --lab."""

import pytest

from control.bay import MODEL


@pytest.fixture
def server(start):
    return start(*MODEL, "--lab", users=["bob"], https=True)
