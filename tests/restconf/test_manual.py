"""docs/reference/restconf.md, run as written but for the port and the password."""

import re
import subprocess

from restconf.curl import DATA, Curl
from support import PASSWORD, ROOT

PAGE = (ROOT / "docs/reference/restconf.md").read_text()


def test_the_manuals_examples_print_what_it_shows(start):
    server = start(https=True)
    script = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.S))
    script = script.replace("8443", str(server.https_port)).replace("secret", PASSWORD)
    command = ["bash", "-ec", "export no_proxy='*'\n" + script]
    output = subprocess.run(command, cwd=server.home, capture_output=True, text=True, check=True, timeout=30).stdout
    replies, _, events = output.partition("data: ")
    assert replies.splitlines() == re.findall(r"^# (.*)", script, re.M)
    assert "notificationComplete" in events

    server.session().call(re.search(r"```xml\n(.*?)```", PAGE, re.S)[1])
    assert Curl(server).get(f"{DATA}/ietf-system:system").values("search") == ["b.example", "a.example"]
