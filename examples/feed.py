#!/usr/bin/env python3
"""Prints a live feed of what changes in a datastore, with ncclient and YANG-Push. Ctrl-C ends it.

Start `yangd`, then run this from the same folder: it logs in with the first admin's key.
"""

import argparse
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.sax.saxutils import escape

from lxml import etree
from ncclient import manager

IETF = "urn:ietf:params:xml:ns:yang:"


def subscribe(session: manager.Manager, datastore: str, path: str | None) -> None:
    selection = f"<yp:datastore-xpath-filter>{escape(path)}</yp:datastore-xpath-filter>" if path else ""
    request = f"""
        <establish-subscription xmlns="{IETF}ietf-subscribed-notifications" xmlns:yp="{IETF}ietf-yang-push">
          <yp:datastore xmlns:ds="{IETF}ietf-datastores">ds:{datastore}</yp:datastore>
          {selection}
          <yp:on-change><yp:sync-on-start>false</yp:sync-on-start></yp:on-change>
        </establish-subscription>"""
    session.dispatch(etree.fromstring(request))


def lines(notification: Any) -> Iterator[str]:
    """One for each edit of an update, or else the name of the notification, such as subscription-suspended."""
    time, event = notification
    if etree.QName(event).localname != "push-change-update":
        yield f"{time.text} {etree.QName(event).localname}"
    for edit in event.iterfind("{*}datastore-changes/{*}yang-patch/{*}edit"):
        words = [time.text, edit.findtext("{*}operation"), edit.findtext("{*}target")]
        for node in edit.iterfind("{*}value/*"):
            words += [repr(node.text)] if node.text and len(node) == 0 else []
            words += [f"@{etree.QName(name).localname}={value!r}" for name, value in node.attrib.items()]
        yield " ".join(words)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", nargs="?", help="an XPath filter, such as /ietf-interfaces:interfaces")
    parser.add_argument(
        "--datastore", default="running", choices=["running", "candidate", "startup", "intended", "operational"]
    )
    parser.add_argument("--port", type=int, default=2022)
    parser.add_argument("--user", default="admin")
    parser.add_argument("--key", default="keys/admin_ed25519", help="the user's private key")
    options = parser.parse_args()
    with (
        suppress(KeyboardInterrupt),
        manager.connect(
            host="127.0.0.1",
            port=options.port,
            username=options.user,
            key_filename=options.key,
            allow_agent=False,
            look_for_keys=False,
            hostkey_verify=False,  # Across a network, check the host key.
        ) as session,
    ):
        subscribe(session, options.datastore, options.path)
        print(f"Watching {options.datastore}", flush=True)
        while session.connected:
            if notification := session.take_notification(timeout=1):
                print(*lines(notification.notification_ele), sep="\n", flush=True)


if __name__ == "__main__":
    main()
