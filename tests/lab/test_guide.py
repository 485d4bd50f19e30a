"""docs/guides/simulate.md, run as written but for the downloads and the port."""

import os
import re
import socket
import subprocess

from support import ADMIN, PASSWORD, ROOT, SHARED, needs_shared, script, yangd_binary


def follow(part, folder, *replacements):
    """Runs the commands of one part of the guide, less its first block, and returns what they print."""
    text = (ROOT / "docs/guides/simulate.md").read_text().split(f"\n## {part}\n")[1].split("\n## ")[0]
    _downloads, *blocks = re.findall(r"```sh\n(.*?)```", text, re.S)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    commands = "trap 'kill $! 2> /dev/null || true' EXIT\n" + "".join(blocks).replace("2022", str(port))
    for old, new in replacements:
        commands = commands.replace(old, new)
    path = os.pathsep.join([str(yangd_binary().parent), str(script("netconf-console2").parent), os.environ["PATH"]])
    environment = {"PATH": path, "HOME": str(folder), "YANGD_PASSWORD": PASSWORD}
    result = subprocess.run(["bash", "-ec", commands], cwd=folder, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_a_device_is_copied(server, tmp_path):
    server.session().edit('<system xmlns="urn:ietf:params:xml:ns:yang:ietf-system"><hostname>r1</hostname></system>')
    printed = follow("Copy a real device", tmp_path, ("admin@router1", f"{ADMIN}@127.0.0.1:{server.port}"))
    assert re.search("module=ietf-system.*<hostname>r1<.*<release>9.1<", printed, re.S)


@needs_shared
def test_a_device_is_described(tmp_path):
    (tmp_path / "models").symlink_to(SHARED / "yang/openconfig")
    printed = follow("Describe a device by its models", tmp_path)
    assert re.search("<mtu>9000<.*<oper-status>UP<.*<oper-status>DOWN<", printed, re.S)
    assert "<mtu>9000</mtu>" in (tmp_path / "saved.xml").read_text()
