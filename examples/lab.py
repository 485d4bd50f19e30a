"""Starts a device, gives it state, has it refuse an edit, and resets it. It needs the package yangd and ncclient."""

from ncclient import manager
from ncclient.operations import RPCError

import yangd

SYSTEM = "urn:ietf:params:xml:ns:yang:ietf-system"
RENAME = f'<config><system xmlns="{SYSTEM}"><hostname>edge-1</hostname></system></config>'


def main() -> None:
    with yangd.Device() as device, manager.connect(**device.connect_args) as session:
        device.set_state('{"ietf-system:system-state": {"platform": {"os-name": "Plan 10"}}}')
        print("It runs", session.get().data_ele.findtext(f".//{{{SYSTEM}}}os-name"))

        device.fail("edit-config", error_tag="in-use", error_message="another manager is at work")
        try:
            session.edit_config(RENAME, target="running")
        except RPCError as error:
            print("The first edit is refused:", error.message)
        session.edit_config(RENAME, target="running")
        print("The second is kept:", "edge-1" in device.config())

        device.reset()
        print("A reset takes it back:", "edge-1" not in device.config())


if __name__ == "__main__":
    main()
