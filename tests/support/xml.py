"""XPath over replies, with fixed prefixes."""

_MODULE = "urn:ietf:params:xml:ns:yang:"

NS = {
    "nc": "urn:ietf:params:xml:ns:netconf:base:1.0",
    "notif": "urn:ietf:params:xml:ns:netconf:notification:1.0",
    "yang": "urn:ietf:params:xml:ns:yang:1",
    "cmp": _MODULE + "ietf-nmda-compare",
    "ds": _MODULE + "ietf-datastores",
    "ianaift": _MODULE + "iana-if-type",
    "if": _MODULE + "ietf-interfaces",
    "ip": _MODULE + "ietf-ip",
    "lib": _MODULE + "ietf-yang-library",
    "libtags": _MODULE + "ietf-library-tags",
    "nacm": _MODULE + "ietf-netconf-acm",
    "ncm": _MODULE + "ietf-netconf-monitoring",
    "ncn": _MODULE + "ietf-netconf-notifications",
    "nmda": _MODULE + "ietf-netconf-nmda",
    "pc": _MODULE + "ietf-netconf-private-candidate",
    "pccmp": _MODULE + "ietf-netconf-private-candidate-compare",
    "pl": "urn:ietf:params:xml:ns:netconf:partial-lock:1.0",
    "sn": _MODULE + "ietf-subscribed-notifications",
    "sys": _MODULE + "ietf-system",
    "tags": _MODULE + "ietf-module-tags",
    "yann": _MODULE + "ietf-yang-annotations",
    "yp": _MODULE + "ietf-yang-push",
}


def find(element, path, **prefixes):
    """Evaluates an XPath expression with the prefixes of NS and any others given."""
    return element.xpath(path, namespaces=NS | prefixes)


def text(element, path, **prefixes):
    """The text of the first match, or the empty string."""
    return str(find(element, f"string({path})", **prefixes))
