"""A server with the model in models/ and both doors open."""

import pytest

from trust.model import FLAGS


@pytest.fixture
def server(start):
    return start(*FLAGS, https=True)
