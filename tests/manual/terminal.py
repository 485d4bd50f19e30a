"""One shell in an empty folder, and the server that a page starts in it."""

import contextlib
import os
import random
import re
import select
import shutil
import signal
import socket
import subprocess
from pathlib import Path

from support import ADMIN, ROOT, Server, script, yangd_binary

PATIENCE = 120
PORTS = (2022, 4334, 4335, 6513, 8443)
FLEET_PORTS = range(20000, 20100)


def free_ports(count):
    """Consecutive ports, below those that the system gives to outgoing connections."""
    while True:
        first = random.randrange(10000, 32000)
        with contextlib.suppress(OSError), contextlib.ExitStack() as probes:
            for port in range(first, first + count):
                probes.enter_context(socket.create_server(("127.0.0.1", port)))
            return range(first, first + count)


class Terminal:
    def __init__(self, folder, keyring):
        self.home, self._notes, self._keyring = folder / "home", folder / "notes", keyring
        self.home.mkdir()
        self._notes.mkdir()
        written = [*PORTS, *FLEET_PORTS]
        self._ports = dict(zip(map(str, written), map(str, free_ports(len(written))), strict=True))
        self._session = self._session_server = None
        environment = {
            "PATH": f"{script('python3').parent}{os.pathsep}{os.environ['PATH']}",
            "HOME": self.home,
            "LC_ALL": "C.UTF-8",
            "ROOT": ROOT,
            "LIBRARIES": ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug/deps",
            "RUSTUP_HOME": os.environ.get("RUSTUP_HOME", Path.home() / ".rustup"),
            "NOTES": self._notes,
            "YANGD": yangd_binary(),
            "DEFAULT_PORT": self._ports["2022"],
        }
        pipe = subprocess.PIPE
        options = {"cwd": self.home, "env": environment, "text": True, "start_new_session": True}
        self._shell = subprocess.Popen(["bash"], stdin=pipe, stdout=pipe, **options)
        assert self.run(Path(__file__).with_suffix(".sh").read_text()) == (0, "")

    def localised(self, text):
        """The text with free ports for the manual's. A date such as 2022-07-24 is no port."""
        return re.sub(r"(?<![\w-])\d{4,5}(?![\w-])", lambda number: self._ports.get(number[0], number[0]), text)

    def run(self, command):
        """Returns the exit status, and all that the command prints."""
        (self._notes / "command").write_text(command)
        print('. "$NOTES/command" < /dev/null > "$NOTES/output" 2>&1; echo $?', file=self._shell.stdin, flush=True)
        assert select.select([self._shell.stdout], [], [], PATIENCE)[0], f"this does not end: {command}"
        return int(self._shell.stdout.readline()), self._note("output")

    def log(self):
        return self._note("log")

    def session(self):
        """The admin's NETCONF session with the server that was started last."""
        port = re.search(r"NETCONF is on \S+:(\d+)", self._note("ready"))
        assert port, "no server is running: start one on the page, or in its `given`"
        pid = self.run("echo $server")[1]
        if self._session_server != pid:
            self._drop_session()
            (self.home / "keys/authorized").mkdir(parents=True, exist_ok=True)
            shutil.copy(self._keyring / "client.pub", self.home / "keys/authorized" / ADMIN)
            server = Server(self.home, [], self._keyring / "client")
            server.port = int(port[1])
            self._session, self._session_server = server.session(), pid
        return self._session

    def close(self):
        self._drop_session()
        os.killpg(self._shell.pid, signal.SIGKILL)
        self._shell.communicate()

    def _drop_session(self):
        if self._session:
            self._session.drop()
            self._session = None

    def _note(self, name):
        file = self._notes / name
        return file.read_text() if file.exists() else ""
