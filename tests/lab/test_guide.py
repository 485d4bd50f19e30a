"""docs/simulate.md, run as written but for the downloads and the port."""

import os
import re
import socket
import subprocess

from support import ROOT, SHARED, needs_shared, script, yangd_binary


@needs_shared
def test_the_guide_works(tmp_path):
    _downloads, *blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/simulate.md").read_text(), re.S)
    (tmp_path / "models").symlink_to(SHARED / "yang/openconfig")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    commands = "trap 'kill $! 2> /dev/null || true' EXIT\n" + "".join(blocks).replace("2022", str(port))
    path = os.pathsep.join([str(yangd_binary().parent), str(script("netconf-console2").parent), os.environ["PATH"]])
    environment = {"PATH": path, "HOME": str(tmp_path)}
    result = subprocess.run(["bash", "-ec", commands], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search("<mtu>9000<.*<oper-status>UP<.*<oper-status>DOWN<", result.stdout, re.S)
    assert "<mtu>9000</mtu>" in (tmp_path / "saved.xml").read_text()
