"""`compare` over RESTCONF, where a filter and the values are JSON."""

import json
import re

from support import NS, ROOT, find
from trust.clients import Https

SYSTEM = '<system xmlns="urn:ietf:params:xml:ns:yang:ietf-system">{}</system>'
HOSTNAME = "/ietf-system:system/hostname"


def test_compare_takes_either_filter_in_json(start):
    server = start(https=True)
    server.session().edit(
        SYSTEM.format('<hostname yann:inactive="true">r1</hostname><contact yann:inactive="true">c</contact>')
    )
    sides = {"source": "ietf-datastores:intended", "target": "ietf-datastores:running"}
    for wanted in ({"xpath-filter": HOSTNAME}, {"subtree-filter": {"ietf-system:system": {"hostname": {}}}}):
        request = json.dumps({"ietf-nmda-compare:input": sides | wanted})
        status, _, body = Https(server).request("POST", "/restconf/operations/ietf-nmda-compare:compare", request)
        assert status == 200, body
        (edit,) = json.loads(body)["ietf-nmda-compare:output"]["differences"]["yang-patch"]["edit"]
        marks = {"ietf-yang-annotations:inactive": True}
        assert edit["value"] == {"ietf-system:hostname": "r1", "@ietf-system:hostname": marks}


def test_anydata_that_came_in_another_encoding_is_no_difference(web):
    session, sides = web.server.session(), "<source>ds:running</source><target>ds:candidate</target>"
    web.set_lab(blob={"example-lab:sign": "Sale"})
    for sign, count in (("Sale", 0), ("Closed", 1)):
        session.edit(f'<lab xmlns="urn:example:lab"><blob><sign>{sign}</sign></blob></lab>', "candidate")
        reply = session.call(f'<compare xmlns="{NS["cmp"]}" xmlns:ds="{NS["ds"]}">{sides}</compare>')
        assert len(find(reply, "//cmp:edit")) == count


def test_the_manuals_request_lists_what_is_inactive(start):
    session = start().session()
    session.edit(SYSTEM.format('<hostname yann:inactive="true">r1</hostname><contact>c</contact>'))
    request = re.search(r"```xml\n(.*?)```", (ROOT / "docs/reference/compare.md").read_text(), re.DOTALL)[1]
    assert find(session.call(request), "//cmp:edit/cmp:target/text()") == [HOSTNAME]
