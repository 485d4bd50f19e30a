"""Servers of the club."""

import json
from pathlib import Path

import pytest

from paging.club import CONFIG, STATE, Door
from restconf.curl import Curl
from support import modules


@pytest.fixture
def serve(start, save):
    """`serve(*flags)` gives a RESTCONF client of a new server that has the user bob."""

    def serve(*flags, config=CONFIG, state=STATE):
        files = [
            f"--{flag}={save(f'{flag}.json', json.dumps(data))}" for flag, data in (("init", config), ("state", state))
        ]
        club = modules(Path(__file__).with_name("models"), "club")
        return Curl(start(*club, *files, *flags, users=["bob"], https=True))

    return serve


@pytest.fixture
def web(serve):
    return serve()


@pytest.fixture(params=["json", "xml", "xpath", "subtree"])
def kind(request):
    return request.param


@pytest.fixture
def door(web, kind):
    return Door(web, kind)
