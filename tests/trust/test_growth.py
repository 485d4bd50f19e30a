"""Below the limits, time and memory grow with the size of a request or file, and no faster."""

import pytest

from support import modules, yangd
from trust.clients import Https
from trust.model import FLAGS, TOP, entry, top
from trust.modules import MODULES
from trust.shapes import SHAPES, many

USUAL = 10_000


@pytest.fixture
def compare(size):
    """`compare(name, cost)` prints a row. `cost(count)` gives processor seconds and MiB."""
    if size(True, False):
        pytest.skip("only the long run measures")

    def compare(name, cost):
        (seconds, mib), (more_seconds, more_mib) = cost(USUAL), cost(10 * USUAL)
        print(f"\n| {name} | {seconds * 1000:.0f} | {more_seconds * 1000:.0f} | {mib:.0f} | {more_mib:.0f} |", end="")
        # A square would be a hundredfold. The floors keep noise out of the ratio.
        assert more_seconds < 30 * max(seconds, 0.01) and more_mib < 30 * max(mib, 4)

    return compare


def save_module(folder, body):
    (folder / "big.yang").write_text(f'module big {{ yang-version 1.1; namespace "urn:big"; prefix b; {body} }}')
    return modules(folder, "big")


def spent_on_starting(server):
    spent = server.cpu_seconds(), server.peak_mib()
    server.stop()
    return spent


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_each_shape_is_answered_rightly(server, session):
    with Https(server) as https:
        for shape in SHAPES:
            shape(session, https, 100)
            https.request("DELETE", TOP)


def test_each_module_compiles(tmp_path):
    for name, body in MODULES.items():
        done = yangd("check", *save_module(tmp_path, body(20)))
        assert done.returncode == 0, (name, done.stderr)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_request_of_ten_times_the_size(start, compare, shape):
    def cost(count):
        server = start(*FLAGS, https=True)
        session = server.session()
        with Https(server) as https:
            https.request("GET", TOP)
            seconds, mib = server.cpu_seconds(), server.reset_peak()
            shape(session, https, count)
        spent = server.cpu_seconds() - seconds, server.peak_mib() - mib
        server.stop()
        return spent

    compare(shape.__name__.replace("_", " ").capitalize(), cost)


@pytest.mark.parametrize("name", MODULES)
def test_a_module_of_ten_times_the_size(start, compare, tmp_path, name):
    compare(name, lambda count: spent_on_starting(start(*save_module(tmp_path, MODULES[name](count)))))


@pytest.mark.parametrize("source", ["file", "store"])
def test_a_start_with_ten_times_the_data(start, compare, tmp_path, source):
    def cost(count):
        entries = many(count, lambda n: entry(n, f"<code>{n + 1}</code><peer>{n // 2}</peer>") + "\n")
        (tmp_path / "init").write_text(top(entries))
        server = start(*FLAGS, "--init", tmp_path / "init")
        if source == "store":
            server.restart()
        return spent_on_starting(server)

    compare(f"A start from a {source}", cost)
