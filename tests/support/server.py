"""The server as a process on loopback."""

import re
import signal
import subprocess
import time
from pathlib import Path

import paramiko
from ncclient import manager

from .paths import yangd_binary
from .session import PATIENCE, PRIVATE_CANDIDATE, Session, hello

HOST = "127.0.0.1"
ADMIN = "admin"
PASSWORD = "open-sesame"


def modules(folder, *names):
    """The flags that implement these modules from a folder."""
    return ["--yang-dir", str(folder), *(f"--module={name}" for name in names)]


def wait_until(condition, what="the condition"):
    """Polls until `condition()` is true, and returns its value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.005)
    return value


class Server:
    """`yangd serve` on a free port, run in `home`, which thus holds its data and keys folders."""

    def __init__(self, home, flags, client_key=None):
        self.home, self.client_key = Path(home), client_key
        self.flags = [str(flag) for flag in flags]
        self.process = self.port = self.https_port = self.tls_port = None
        self._sessions = []

    def command(self):
        listen = [] if "--no-listen" in self.flags else ["--listen", f"{HOST}:0"]
        return [yangd_binary(), "serve", *listen, *self.flags]

    def start(self):
        command = self.command()
        with (self.home / "output").open("w") as output, (self.home / "log").open("a") as log:
            self.process = subprocess.Popen(command, cwd=self.home, stdin=subprocess.DEVNULL, stdout=output, stderr=log)
        wait_until(lambda: self.output() or self.process.poll() is not None, "the server to start")
        assert self.output(), f"the server did not start:\n{self.log()}"
        self.port = self._announced_port("NETCONF is on")
        self.tls_port = self._announced_port("NETCONF over TLS is on")
        self.https_port = self._announced_port("RESTCONF is on")
        return self

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(how)
        status = self.process.wait(PATIENCE)
        while self._sessions:
            self._sessions.pop().drop()
        return status

    def restart(self, how=signal.SIGTERM):
        """Stops and starts again, on a new port, with `self.flags` as they now are."""
        self.stop(how)
        self.start()

    def output(self):
        return (self.home / "output").read_text()

    def log(self):
        return (self.home / "log").read_text(errors="replace")

    def session(self, user=ADMIN, version="1.1"):
        session = Session(self.ssh_command(user), version)
        self._sessions.append(session)
        return session

    def private_session(self, user=ADMIN):
        """A session that asks for a private candidate."""
        session = self.session(user, version=None)
        session.write(hello("1.1", PRIVATE_CANDIDATE))
        return session

    def ncclient(self, user=ADMIN, password=PASSWORD, **options):
        defaults = {"hostkey_verify": False, "allow_agent": False, "look_for_keys": False, "timeout": PATIENCE}
        return manager.connect(host=HOST, port=self.port, username=user, password=password, **defaults | options)

    def transport(self, user=ADMIN, password=PASSWORD):
        """A paramiko connection that is logged in and has no channel yet."""
        transport = paramiko.Transport((HOST, self.port))
        try:
            transport.connect(username=user, password=password)
        except BaseException:
            transport.close()
            raise
        return transport

    def ssh_command(self, user=ADMIN, *, options=(), request=("-s", "netconf"), key=None):
        """OpenSSH with the client key and none of this machine's settings. `options` take precedence."""
        settings = [
            "BatchMode=yes",
            "GlobalKnownHostsFile=/dev/null",
            "IdentitiesOnly=yes",
            "IdentityAgent=none",
            "LogLevel=ERROR",
            "StrictHostKeyChecking=no",
            "UserKnownHostsFile=/dev/null",
        ]
        login = ["-i", str(key or self.client_key), "-l", user, "-p", str(self.port)]
        return ["ssh", "-F", "none", *options, *(f"-o{setting}" for setting in settings), *login, HOST, *request]

    def resident_mib(self):
        return self._status("VmRSS") / 1024

    def peak_mib(self):
        return self._status("VmHWM") / 1024

    def reset_peak(self):
        """Returns the new peak, which is the present size."""
        Path(f"/proc/{self.process.pid}/clear_refs").write_text("5")
        return self.peak_mib()

    def cpu_seconds(self):
        # The clock that clock_getcpuclockid(3) gives, which is finer than /proc.
        return time.clock_gettime(~self.process.pid << 3 | 2)

    def threads(self):
        return self._status("Threads")

    def descriptors(self):
        return len(list(Path(f"/proc/{self.process.pid}/fd").iterdir()))

    def _announced_port(self, words):
        found = re.search(rf"{words} \S+:(\d+)", self.output())
        return found and int(found[1])

    def _status(self, field):
        return int(re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{self.process.pid}/status").read_text())[1])
