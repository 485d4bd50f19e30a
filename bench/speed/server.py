"""The yangd under test, as a process with a store of its own."""

import base64
import http.client
import os
import re
import ssl
import subprocess
import time
from pathlib import Path

from .client import HOST, Login

ADMIN, OPERATOR, PASSWORD = "admin", "operator", "benchmark"
AUTHORIZATION = {"Authorization": "Basic " + base64.b64encode(f"{ADMIN}:{PASSWORD}".encode()).decode()}


class Yangd:
    def __init__(self, home: Path, *flags: str) -> None:
        self.home, self._flags, self._has_https = home, flags, False
        self._key = home / "client"
        (home / "keys/authorized").mkdir(parents=True)
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", self._key], check=True)
        for user in ADMIN, OPERATOR:
            (home / "keys/authorized" / user).write_text(self._key.with_suffix(".pub").read_text())
        self._start()

    def __enter__(self) -> "Yangd":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def login(self, user: str = ADMIN) -> Login:
        return Login(self._ports["NETCONF"], user, self._key)

    def https_link(self) -> http.client.HTTPSConnection:
        self_signed = ssl.create_default_context()
        self_signed.check_hostname, self_signed.verify_mode = False, ssl.CERT_NONE
        return http.client.HTTPSConnection(HOST, self._ports["RESTCONF"], context=self_signed)

    @property
    def pid(self) -> int:
        return self._process.pid

    def restart(self) -> float:
        """Seconds from starting the process again until its ports are open, which is when it can answer."""
        self._stop()
        started = time.perf_counter()
        self._start()
        return time.perf_counter() - started

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def add_https(self) -> None:
        self._has_https = True
        self.restart()

    def _start(self) -> None:
        command = [os.path.abspath(os.environ["YANGD"]), "--listen", f"{HOST}:0"]
        command += ["--https", f"{HOST}:0"] if self._has_https else []
        command += ["--admin", f"{ADMIN}:{PASSWORD}", "--user", OPERATOR, *self._flags]
        with (self.home / "log").open("a") as log:
            self._process = subprocess.Popen(command, cwd=self.home, stdout=subprocess.PIPE, stderr=log, text=True)
        self._ports: dict[str, int] = {}
        for line in self._process.stdout or ():
            if found := re.search(r"(NETCONF|RESTCONF) is on \S+:(\d+)", line):
                self._ports[found[1]] = int(found[2])
            if len(self._ports) == 1 + self._has_https:
                return
        raise RuntimeError("yangd did not start: " + (self.home / "log").read_text()[-1000:])

    def _stop(self) -> None:
        self._process.terminate()
        self._process.communicate()
