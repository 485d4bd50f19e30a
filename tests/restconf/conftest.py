"""Servers with RESTCONF open, each with a client."""

import json
from pathlib import Path

import pytest

from restconf.curl import Curl
from support import ROOT, modules

MODELS = Path(__file__).with_name("models")


@pytest.fixture(params=["json", "xml"])
def encoding(request):
    return request.param


@pytest.fixture
def serve(start, tmp_path):
    """`serve(*flags)` gives a client of a new server that has example-lab, the models named, and the user bob."""

    def serve(*flags, models=(), encoding="json", **documents):
        """`init` and `state` are JSON documents for the flags of those names."""
        for flag, document in documents.items():
            (tmp_path / flag).write_text(json.dumps(document))
            flags += (f"--{flag}={tmp_path / flag}",)
        loaded = [*modules(ROOT / "tests/models", "example-lab"), *modules(MODELS, *models)]
        return Curl(start(*loaded, *flags, users=["bob"], https=True), encoding)

    return serve


@pytest.fixture
def web(serve):
    """A client that speaks JSON."""
    return serve()


@pytest.fixture
def either(serve, encoding):
    """A client that speaks JSON, and then one that speaks XML."""
    return serve(encoding=encoding)
