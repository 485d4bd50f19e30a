"""The manual's examples of private candidates, partial locks and files, run as written."""

import re

import pytest

from support import ADMIN, PASSWORD, ROOT


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("private-candidates", "edge1.*rack 4"),
        ("partial-locks", "locked-node.*eth0"),
        ("urls", "<hostname>before<"),
        ("subscriptions", "push-update.*edge1.*push-change-update.*replace.*edge2"),
    ],
)
def test_the_example_runs(start, tmp_path, capsys, page, printed):
    server = start(f"--url-dir={tmp_path}")
    login = {"host": "127.0.0.1", "port": server.port, "username": ADMIN, "password": PASSWORD}
    login |= {"hostkey_verify": False, "allow_agent": False, "look_for_keys": False}
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / f"docs/reference/{page}.md").read_text(), re.S)
    exec(example, {"login": login})
    assert re.search(printed, capsys.readouterr().out, re.S)
