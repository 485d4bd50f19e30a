"""Simulated NETCONF and RESTCONF devices for tests.

    with yangd.Device(init="config.xml") as device:
        with ncclient.manager.connect(**device.connect_args) as session:
            ...
"""

from ._device import Device, Fleet
from ._errors import Error, Refused, StartError

__all__ = ["Device", "Error", "Fleet", "Refused", "StartError"]
