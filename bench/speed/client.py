"""A NETCONF 1.1 client over the pipes of OpenSSH, since an SSH library in Python would be the bottleneck."""

import os
import select
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

HOST = "127.0.0.1"
BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"
END_OF_HELLO = b"]]>]]>"
HELLO = (
    f'<hello xmlns="{BASE}"><capabilities><capability>urn:ietf:params:netconf:base:1.1</capability>'
    "</capabilities></hello>"
)
# The same key exchange and cipher for every server, and nothing from this machine's own settings.
SSH_SETTINGS = {
    "BatchMode": "yes",
    "Ciphers": "^aes128-gcm@openssh.com",
    "IdentitiesOnly": "yes",
    "IdentityAgent": "none",
    "KexAlgorithms": "^curve25519-sha256",
    "LogLevel": "ERROR",
    "PreferredAuthentications": "publickey",
    "StrictHostKeyChecking": "no",
    "UserKnownHostsFile": os.devnull,
}
PATIENCE_SECONDS = 300


class WrongAnswer(Exception):
    """The server refused, answered wrongly, or went silent."""


@dataclass(frozen=True)
class Login:
    port: int
    user: str
    key: Path


def frame(operation: str) -> bytes:
    message = f'<rpc xmlns="{BASE}" message-id="1">{operation}</rpc>'.encode()
    return b"\n#%d\n%b\n##\n" % (len(message), message)


def checked(reply: bytes | bytearray) -> ElementTree.Element:
    root = ElementTree.fromstring(bytes(reply).strip())
    if (error := root.find(f"{{{BASE}}}rpc-error")) is not None:
        raise WrongAnswer(" ".join(error.itertext())[:500])
    return root


class Client:
    def __init__(self, login: Login) -> None:
        settings = [f"-o{name}={value}" for name, value in SSH_SETTINGS.items()]
        target = ["-p", str(login.port), "-l", login.user, "-i", str(login.key), HOST]
        started = time.perf_counter()
        command = ["ssh", "-F", "none", "-T", *settings, *target, "-s", "netconf"]
        self._ssh = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        assert self._ssh.stdin and self._ssh.stdout
        self._input, self._output = self._ssh.stdin, self._ssh.stdout
        self._unread, self._reply, self._owed = bytearray(), bytearray(), 0
        self.send(HELLO.encode() + END_OF_HELLO)
        while END_OF_HELLO not in self._unread:
            self._unread += self._read()
        self.connect_seconds = time.perf_counter() - started
        hello, _, rest = self._unread.partition(END_OF_HELLO)
        self.hello, self._unread = hello.decode(), rest.lstrip()
        # Some servers lose a request that arrives in one read with the hello.
        time.sleep(0.05)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if failure is None:
                self.call("<close-session/>")
        finally:
            self.drop()

    def drop(self) -> None:
        self._ssh.kill()
        self._ssh.communicate()

    def fileno(self) -> int:
        return self._output.fileno()

    def offers(self, capability: str) -> bool:
        return f"urn:ietf:params:netconf:capability:{capability}:" in self.hello

    def call(self, operation: str) -> tuple[float, ElementTree.Element]:
        return self.exchange(frame(operation))

    def exchange(self, request: bytes) -> tuple[float, ElementTree.Element]:
        """The seconds from the first byte sent to the last received, and the reply, which is parsed off the clock."""
        started = time.perf_counter()
        self.send(request)
        while (reply := self.receive_some()) is None:
            pass
        return time.perf_counter() - started, checked(reply)

    def do(self, operation: str) -> float:
        seconds, reply = self.call(operation)
        if reply.find(f"{{{BASE}}}ok") is None:
            raise WrongAnswer(f"no <ok/> for {operation[:100]}")
        return seconds

    def send(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[os.write(self._input.fileno(), rest) :]

    def receive_some(self) -> bytearray | None:
        """Reads once, and returns the reply if that was the end of it."""
        self._unread += self._read()
        return self.take_buffered()

    def take_buffered(self) -> bytearray | None:
        """The next message, if all of it has been read."""
        data, at = self._unread, 0
        finished = None
        while at < len(data) and finished is None:
            if self._owed:
                piece = data[at : at + self._owed]
                self._reply += piece
                self._owed -= len(piece)
                at += len(piece)
            elif (end := data.find(b"\n", at + 1)) < 0:
                break
            else:
                size, at = data[at + 2 : end], end + 1
                if size == b"#":
                    finished, self._reply = self._reply, bytearray()
                else:
                    self._owed = int(size)
        self._unread = data[at:]
        return finished

    def _read(self) -> bytes:
        if not select.select([self], [], [], PATIENCE_SECONDS)[0]:
            raise WrongAnswer(f"no answer within {PATIENCE_SECONDS} s")
        if not (data := os.read(self.fileno(), 1 << 16)):
            raise WrongAnswer("the session was closed")
        return data
