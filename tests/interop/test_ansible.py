"""Ansible, with the inventory and the playbook of the manual."""

import os
import re
import subprocess

from support import PASSWORD, ROOT, script, text

MANUAL = (ROOT / "docs/guides/clients.md").read_text()


def test_the_playbook_changes_once_while_the_agent_holds_an_unknown_key(start, agent, dot_ssh, keyring):
    agent(keyring / "stranger")
    flags = re.search(r"^yangd (--https .*)", MANUAL, re.M)[1].replace("8443", "0").split()
    server = start(*flags)
    inventory, playbook = re.findall(r"```yaml\n(.*?)```", MANUAL, re.S)
    ports = {"2022": server.port, "8443": server.https_port}
    (server.home / "inventory.yml").write_text(re.sub("|".join(ports), lambda port: str(ports[port[0]]), inventory))
    (server.home / "site.yml").write_text(playbook)

    def play():
        settings = {name: value for name, value in os.environ.items() if not name.startswith("ANSIBLE_")}
        settings |= {"YANGD_PASSWORD": PASSWORD, "LC_ALL": "C.UTF-8"}
        # Its sockets must have short paths.
        settings["ANSIBLE_PERSISTENT_CONTROL_PATH_DIR"] = str(server.home)
        command = [script("ansible-playbook"), "-i", "inventory.yml", "site.yml"]
        options = {"cwd": server.home, "env": settings, "input": "", "capture_output": True, "text": True}
        done = subprocess.run(command, timeout=300, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        assert "<hostname>edge-1</hostname>" in done.stdout and "<address>192.0.2.53</address>" in done.stdout
        return dict(re.findall(r"^(\S+) +: ok=\d+ +changed=(\d+)", done.stdout, re.M))

    assert play() == {"over-netconf": "1", "over-restconf": "1"}
    running = server.session().get_config()
    assert (text(running, "//sys:hostname"), text(running, "//sys:address")) == ("edge-1", "192.0.2.53")
    assert play() == {"over-netconf": "0", "over-restconf": "0"}
