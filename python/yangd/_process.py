"""A server as a child process."""

import atexit
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import _binary
from ._errors import StartError
from ._settings import Settings

START_SECONDS = 600
STOP_SECONDS = 5


class Process:
    """Ready once it is made. The server stops by itself if this process ends first, however that happens."""

    def __init__(self, settings: Mapping[str, object], count: int | None = None) -> None:
        self._owner = os.getpid()
        self._home = Path(tempfile.mkdtemp(prefix="yangd-"))
        self._child: subprocess.Popen[bytes] | None = None
        self._last_log: str | None = None
        atexit.register(self.stop)
        try:
            self.settings = Settings(settings, self._home, count)
            self.hosts = self._start()
        except BaseException:
            if self._child:
                self._child.kill()
            self.stop()
            raise

    @property
    def is_running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    @property
    def pid(self) -> int:
        assert self._child
        return self._child.pid

    def log(self) -> str:
        if self._last_log is not None:
            return self._last_log
        try:
            return (self._home / "log").read_text(encoding="utf-8", errors="replace")
        except FileNotFoundError:
            return ""

    def stop(self) -> None:
        # A forked copy of the owner must leave the server alone.
        if os.getpid() != self._owner:
            return
        atexit.unregister(self.stop)
        if self._child:
            self._child.terminate()
            try:
                self._child.wait(STOP_SECONDS)
            except subprocess.TimeoutExpired:
                self._child.kill()
                self._child.wait()
        self._last_log = self.log()
        shutil.rmtree(self._home, ignore_errors=True)

    def _start(self) -> dict[str, dict[str, Any]]:
        """Returns the hosts of the inventory, which the server writes once it can answer."""
        command = [_binary.find(), "serve", *self.settings.flags()]
        inventory = self.settings.inventory
        inventory.unlink(missing_ok=True)
        # A file, since a pipe that nobody reads would stall the server.
        with (self._home / "log").open("ab") as log:
            try:
                self._child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=log)
            except OSError as error:
                raise StartError(f"cannot run {command[0]}: {error}") from error
        started = time.monotonic()
        while not inventory.exists():
            waited = time.monotonic() - started
            if self._child.poll() is not None:
                raise StartError(self.log().strip() or f"yangd ended with status {self._child.returncode}")
            if waited > START_SECONDS:
                raise StartError(f"yangd was not ready within {START_SECONDS} s\n{self.log()}".strip())
            time.sleep(min(0.0005 + waited / 50, 0.05))
        hosts: dict[str, dict[str, Any]] = json.loads(inventory.read_bytes())["all"]["hosts"]
        return hosts
