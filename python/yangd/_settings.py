"""From keywords to the command line of a server for tests."""

import json
import os
import secrets
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from ._errors import StartError

LOOPBACK = "127.0.0.1"
# Other users of the machine can read a command line.
_SECRET = ("admin", "user")
_OWN = {
    "lab": "a device always has the lab",
    "stop_with": "a device always stops with this process",
    "devices": "use yangd.Fleet(count)",
}


class Settings:
    """The caller's settings, over defaults that keep a device out of the way of all others."""

    def __init__(self, given: Mapping[str, object], home: Path, count: int | None) -> None:
        given = {key.replace("-", "_"): value for key, value in given.items() if value is not None}
        for key in _OWN.keys() & given.keys():
            if (key, given[key]) != ("lab", True):
                raise TypeError(f"{key} cannot be set: {_OWN[key]}")
        defaults = {
            "listen": f"{LOOPBACK}:0",
            "https": f"{LOOPBACK}:0",
            "ephemeral": "data_dir" not in given,
            "data_dir": home / "data",
            "keys_dir": home / "keys",
            "inventory": home / "inventory.json",
            "no_rsa_key": True,
        }
        self._home = home
        self._values = {**defaults, **given, "lab": True, "stop_with": os.getpid(), "devices": count}
        if files := _words("config", given.get("config", [])):
            self._win_over(Path(files[-1]))
        self.username, self.password = self._choose_admin()
        self.inventory = Path(_words("inventory", self._values["inventory"])[-1])
        # The inventory has only NETCONF's address.
        self.https_host = _words("https", self._values["https"])[-1].rpartition(":")[0].strip("[]") or LOOPBACK

    def flags(self) -> list[str]:
        """Accounts go into a file in the private folder, unless the caller's settings file has taken that place."""
        values = dict(self._values)
        if "config" not in values:
            file = values["config"] = self._home / "accounts.toml"
            accounts = {key: _words(key, values.pop(key, [])) for key in _SECRET}
            lines = [f"{key} = {json.dumps(words, ensure_ascii=False)}\n" for key, words in accounts.items()]
            # The one character that TOML wants escaped and JSON does not.
            file.write_text("".join(lines).replace("\x7f", "\\u007f"), encoding="utf-8")
        return [flag for key, value in values.items() for flag in _flags(key, value)]

    def _win_over(self, file: Path) -> None:
        """Sees to the settings for which no flag is given, since the file's would hold."""
        for key, value in _read(file).items():
            name = key.replace("-", "_")
            if name == "devices" and self._values[name] is None:
                self._values[name] = 1
            elif value is True and self._values.get(name) is False:
                raise StartError(f"{file} turns {key} on, but these keywords need it off; take it out of the file")

    def _choose_admin(self) -> tuple[str, str]:
        """The first admin with a password, who is added if there is none."""
        admins, users = (_words(key, self._values.get(key, [])) for key in _SECRET)
        for name, _, password in (admin.partition(":") for admin in admins):
            if password:
                return name, password
        is_taken = any(account.partition(":")[0] == "admin" for account in admins + users)
        name, password = "yangd-lab" if is_taken else "admin", secrets.token_hex(16)
        self._values["admin"] = [*admins, f"{name}:{password}"]
        return name, password


def _read(file: Path) -> dict[str, object]:
    """Nothing for a file that is unfit, which the server reports, or for a pipe, which can be read only once."""
    try:
        return tomllib.loads(file.read_text(encoding="utf-8-sig")) if file.is_file() else {}
    except (OSError, ValueError):
        return {}


def _flags(key: str, value: object) -> Iterator[str]:
    flag = "--" + key.replace("_", "-")
    if value is True:
        yield flag
    elif value is not False and value is not None:
        yield from (f"{flag}={word}" for word in _words(key, value))


def _words(key: str, value: object) -> list[str]:
    if isinstance(value, str | os.PathLike):
        return [os.fsdecode(value)]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return [str(value)]
    if isinstance(value, Iterable) and not isinstance(value, bytes | Mapping):
        return [word for item in value for word in _words(key, item)]
    raise TypeError(f"{key} takes a string, a path, a number or a list of those, not {type(value).__name__}")
