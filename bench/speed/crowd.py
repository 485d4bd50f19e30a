"""A session on each of many devices, held by bench/sessions.rs."""

import json
import os
import subprocess
from xml.etree import ElementTree

from .client import WrongAnswer, checked
from .server import ADMIN, PASSWORD

Replies = dict[int, ElementTree.Element]


class Crowd:
    def __init__(self, ports: dict[int, int]) -> None:
        """`ports` is by the devices' numbers."""
        self._numbers = list(ports)
        program = os.environ["YANGD_SESSIONS"]
        self._process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._write([ADMIN, PASSWORD, list(ports.items())])
        self.connect_seconds, hellos = self._read()
        if len(hellos) < len(ports):
            self.__exit__()
            raise WrongAnswer(f"only {len(hellos)} of {len(ports)} sessions opened")

    def __enter__(self) -> "Crowd":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()

    def call(self, operation: str) -> tuple[float, Replies]:
        """The seconds until all sessions have answered, and their replies."""
        self.send(operation)
        seconds, replies = self.receive()
        if len(replies) < len(self._numbers):
            raise WrongAnswer(f"only {len(replies)} of {len(self._numbers)} sessions answered")
        return seconds, replies

    def send(self, operation: str) -> None:
        self._write(operation)

    def receive(self) -> tuple[float, Replies]:
        """Sessions that have ended are left out."""
        seconds, replies = self._read()
        return seconds, {number: checked(reply.encode()) for number, reply in replies.items()}

    def _write(self, line: object) -> None:
        print(json.dumps(line), file=self._process.stdin, flush=True)

    def _read(self) -> tuple[float, dict[int, str]]:
        assert self._process.stdout
        seconds, replies = json.loads(self._process.stdout.readline())
        return seconds, {
            number: reply for number, reply in zip(self._numbers, replies, strict=True) if reply is not None
        }
