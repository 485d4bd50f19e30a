"""One device, and many in one process."""

from collections.abc import Sequence
from typing import Any, Literal, Self, overload

from ._control import Control
from ._errors import Error
from ._process import Process


class Device:
    """A server on free loopback ports that keeps nothing on disk, and is ready once it is made.

    The keywords are the keys of yangd's settings file, with `_` for `-`. A failed start raises `StartError`, and a
    method that the device refuses raises `Refused`.
    """

    #: Its name in the inventory, such as `device1`.
    name: str
    host: str
    #: Of NETCONF over SSH.
    port: int
    #: Of RESTCONF.
    https_port: int
    #: An admin.
    username: str
    password: str

    def __init__(self, **settings: object) -> None:
        process = Process(settings)
        self._attach(process, next(iter(process.hosts)), owns_process=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<yangd.Device {self.name} on {self.host}:{self.port}>"

    @property
    def connect_args(self) -> dict[str, Any]:
        """For `ncclient.manager.connect(**device.connect_args)`."""
        login = {"host": self.host, "port": self.port, "username": self.username, "password": self.password}
        return {**login, "hostkey_verify": False, "allow_agent": False, "look_for_keys": False}

    @property
    def pid(self) -> int:
        """The server's process, which the devices of a fleet share."""
        return self._process.pid

    def config(
        self, datastore: Literal["running", "candidate", "startup"] = "running", format: Literal["xml", "json"] = "xml"
    ) -> str:
        """The whole configuration, as a file that `init` takes. It uses up no fault."""
        return str(self._lab().call("show-config", {"datastore": datastore, "format": format})["config-text"])

    def set_state(self, text: str) -> None:
        """Merges top-level nodes, in XML or JSON, into the state."""
        self._lab().call_with_data("set-state", "data", text)

    def clear_state(self, path: str) -> None:
        """Removes the state at a path such as `/ietf-system:system-state/clock`."""
        self._lab().call("clear-state", {"path": path})

    def notify(self, text: str) -> None:
        """Sends a notification, given in XML or JSON, once it is checked against its model."""
        self._lab().call_with_data("send-notification", "event", text)

    def fail(
        self,
        operation: str,
        *,
        count: int = 1,
        delay: int | None = None,
        error_tag: str | None = None,
        error_message: str | None = None,
        disconnect: Literal["before", "after"] | None = None,
    ) -> None:
        """Makes the next `count` requests for an RPC or action go wrong.

        Give one of `delay` (in milliseconds), `error_tag` (with `error_message` if you like) and `disconnect`.
        """
        leaves = {
            "operation": operation,
            "count": count,
            "delay": delay,
            "error-tag": error_tag,
            "error-message": error_message,
            "disconnect": disconnect,
        }
        self._lab().call("add-fault", {name: value for name, value in leaves.items() if value is not None})

    def reset(self) -> None:
        """Returns to the initial configuration and state, with no faults, locks or pending commit."""
        self._lab().call("reset", {})

    def log(self) -> str:
        """What the server has logged, also after it has stopped. The devices of a fleet share one log."""
        return self._process.log()

    def close(self) -> None:
        """Stops the server. A device of a fleet runs until the fleet is closed."""
        if self._owns_process:
            self._process.stop()

    def _attach(self, process: Process, name: str, owns_process: bool) -> Self:
        host, settings = process.hosts[name], process.settings
        self._process, self._owns_process = process, owns_process
        self.name, self.host, self.port = name, host["ansible_host"], host["ansible_port"]
        self.https_port = host["ansible_httpapi_port"]
        self.username, self.password = settings.username, settings.password
        return self

    def _lab(self) -> Control:
        # Another server may have the port by now.
        if not self._process.is_running:
            raise Error(f"{self.name} has stopped")
        return Control(self._process.settings.https_host, self.https_port, self.username, self.password)


class Fleet(Sequence[Device]):
    """`count` independent devices in one process, with the settings of a `Device`.

    `{{device}}` in the `init` and `state` files stands for each one's number, from `first_device` on.
    """

    def __init__(self, count: int, **settings: object) -> None:
        if count < 1:
            raise ValueError(f"a fleet has at least one device, not {count}")
        self._process = Process(settings, count)
        names = sorted(self._process.hosts, key=lambda name: int(name.removeprefix("device")))
        self._devices = [Device.__new__(Device)._attach(self._process, name, owns_process=False) for name in names]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<yangd.Fleet of {len(self)}>"

    def __len__(self) -> int:
        return len(self._devices)

    @overload
    def __getitem__(self, index: int) -> Device: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Device]: ...

    def __getitem__(self, index: int | slice) -> Device | Sequence[Device]:
        return self._devices[index]

    def log(self) -> str:
        """What the server has logged, also after it has stopped."""
        return self._process.log()

    def close(self) -> None:
        """Stops all the devices."""
        self._process.stop()
