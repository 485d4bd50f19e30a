#!/usr/bin/env python3
"""Annotations and module tags with ncclient, against the demo modules on this machine.

Start `yangd`, then run this from the same folder: it logs in with the first admin's key.
"""

import argparse
from typing import Any

from lxml import etree
from ncclient import manager

NS = {
    "nc": "urn:ietf:params:xml:ns:netconf:base:1.0",
    "if": "urn:ietf:params:xml:ns:yang:ietf-interfaces",
    "sys": "urn:ietf:params:xml:ns:yang:ietf-system",
    "tags": "urn:ietf:params:xml:ns:yang:ietf-module-tags",
    "yann": "urn:ietf:params:xml:ns:yang:ietf-yang-annotations",
}


def edit(session: manager.Manager, data: str) -> None:
    config = f'<config xmlns="{NS["nc"]}" xmlns:yann="{NS["yann"]}">{data}</config>'
    session.edit_config(target="running", config=config)


def find(reply: Any, path: str) -> list[str]:
    return [str(match) for match in etree.fromstring(reply.xml.encode()).xpath(path, namespaces=NS)]


def deactivate_and_reactivate(session: manager.Manager) -> None:
    """An inactive node stays in the configuration, but the device no longer uses it."""
    edit(
        session,
        f"""<interfaces xmlns="{NS["if"]}">
              <interface>
                <name>eth0</name>
                <type xmlns:t="urn:ietf:params:xml:ns:yang:iana-if-type">t:ethernetCsmacd</type>
              </interface>
            </interfaces>""",
    )
    for inactive in ("true", "false"):
        entry = f'<interface yann:inactive="{inactive}"><name>eth0</name></interface>'
        edit(session, f'<interfaces xmlns="{NS["if"]}">{entry}</interfaces>')
        names = "//if:interface/if:name/text()"
        stored, in_use = find(session.get_config("running"), names), find(session.get(), names)
        print(f"inactive={inactive}: stored {stored}, in use {in_use}")


def choose_a_union_member(session: manager.Manager) -> None:
    """The `type` annotation says which member of a union a value belongs to."""
    edit(
        session,
        f"""<system xmlns="{NS["sys"]}">
              <dns-resolver>
                <server>
                  <name>primary</name>
                  <udp-and-tcp>
                    <address yann:type="ietf-inet-types:ipv6-address">2001:DB8:0:0::53</address>
                  </udp-and-tcp>
                </server>
              </dns-resolver>
            </system>""",
    )
    stored = session.get_config("running")
    address = "//sys:server[sys:name='primary']//sys:address"
    print("address:", *find(stored, f"{address}/text()"), "as", *find(stored, f"{address}/@yann:type"))


def tag_and_reset(session: manager.Manager) -> None:
    """Tags are configuration, and `reset-tags` brings back a module's own."""
    module = "<name>ietf-system</name><revision>2014-08-06</revision>"
    edit(session, f'<module-tags xmlns="{NS["tags"]}">{module}<tags>local:lab</tags></module-tags>')
    tags = "//tags:module-tags[tags:name='ietf-system']/tags:tags/text()"
    print("tagged:", *sorted(find(session.get_config("running"), tags)))
    reply = session.dispatch(etree.fromstring(f'<reset-tags xmlns="{NS["tags"]}">{module}</reset-tags>'))
    print("reset:", *sorted(find(reply, "tags:tags/text()")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=2022)
    parser.add_argument("--user", default="admin")
    parser.add_argument("--key", default="keys/admin_ed25519", help="the user's private key")
    options = parser.parse_args()
    with manager.connect(
        host="127.0.0.1",
        port=options.port,
        username=options.user,
        key_filename=options.key,
        allow_agent=False,
        look_for_keys=False,
        hostkey_verify=False,  # Across a network, check the host key.
    ) as session:
        deactivate_and_reactivate(session)
        choose_a_union_member(session)
        tag_and_reset(session)


if __name__ == "__main__":
    main()
