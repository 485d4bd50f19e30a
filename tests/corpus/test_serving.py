"""A whole published set serves an edit and a read to ncclient."""

import pytest

from support import SHARED, needs_shared

EDITS = {
    "openconfig": """
        <interfaces xmlns="http://openconfig.net/yang/interfaces"><interface><name>eth0</name><config>
          <name>eth0</name><description>uplink</description>
          <type xmlns:t="urn:ietf:params:xml:ns:yang:iana-if-type">t:ethernetCsmacd</type>
        </config></interface></interfaces>""",
    "huawei": """
        <system xmlns="urn:huawei:yang:huawei-system">
          <system-info><sys-name>uplink</sys-name></system-info>
        </system>""",
}


@needs_shared
@pytest.mark.parametrize("folder", EDITS)
def test_an_edit_is_read_back(start, folder):
    client = start("--yang-dir", str(SHARED / "yang" / folder), "--all-modules").ncclient()
    client.edit_config(f"<config>{EDITS[folder]}</config>", target="running")
    assert ">uplink</" in client.get_config("running").data_xml
