"""The fixture `yangd_device`, and servers' logs in the report of a test that fails. pytest finds it by itself."""

import contextlib
from collections.abc import Callable, Generator, Iterator
from typing import Any

import pytest

from ._device import Device, Fleet

MOST_LINES = 200


class _Factory:
    def __init__(self, cleanup: contextlib.ExitStack) -> None:
        self._cleanup = cleanup
        self.made: list[Device] = []

    def __call__(self, **settings: object) -> Device:
        self.made.append(self._cleanup.enter_context(Device(**settings)))
        return self.made[-1]


_FACTORY = pytest.StashKey[_Factory]()


@pytest.fixture
def yangd_device(request: pytest.FixtureRequest) -> Iterator[Callable[..., Device]]:
    """`yangd_device(**settings)` starts a `yangd.Device`, which is stopped after the test."""
    with contextlib.ExitStack() as cleanup:
        factory = request.node.stash[_FACTORY] = _Factory(cleanup)
        yield factory


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if not report.failed:
        return
    made = item.stash[_FACTORY].made if _FACTORY in item.stash else []
    # A device or a fleet that tests share comes from a fixture of the user's own.
    given = [value for value in (getattr(item, "funcargs", None) or {}).values() if isinstance(value, Device | Fleet)]
    for server in {server._process: server for server in [*made, *given]}.values():
        lines = server.log().splitlines()
        omission = [f"({len(lines) - MOST_LINES} earlier lines are left out)"] if len(lines) > MOST_LINES else []
        report.sections.append((f"yangd log of {server!r}", "\n".join(omission + lines[-MOST_LINES:])))
