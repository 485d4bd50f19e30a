"""Below the limits, time and memory grow with the size of a request and no faster."""

import pytest

from trust.clients import Https
from trust.model import FLAGS, TOP
from trust.shapes import SHAPES

USUAL = 10_000


def test_each_shape_is_answered_rightly(server, session):
    with Https(server) as https:
        for shape in SHAPES:
            shape(session, https, 100)
            https.request("DELETE", TOP)


@pytest.mark.parametrize("shape", SHAPES)
def test_ten_times_the_size_costs_about_ten_times_as_much(start, size, shape):
    if size(True, False):
        pytest.skip("only the long run measures")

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

    (seconds, mib), (more_seconds, more_mib) = cost(USUAL), cost(10 * USUAL)
    name = shape.__name__.replace("_", " ").capitalize()
    print(f"\n| {name} | {seconds * 1000:.0f} | {more_seconds * 1000:.0f} | {mib:.0f} | {more_mib:.0f} |", end="")
    # A square would be a hundredfold. The floors keep noise out of the ratio.
    assert more_seconds < 30 * max(seconds, 0.01) and more_mib < 30 * max(mib, 4)
