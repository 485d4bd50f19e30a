"""The club's data, and pages of it through either protocol."""

from dataclasses import dataclass
from urllib.parse import quote, urlencode
from xml.sax.saxutils import escape

from restconf.curl import DATA, datastore
from support import NS, RpcError

CLUB, LPG = "urn:example:club", "ietf-list-pagination"
YANG = "urn:ietf:params:xml:ns:yang:"
XML_LIST = "application/yang-data+xml-list"
MEMBERS, NUMBERS = "members/member", "members/member=alice/favorites/uint8-numbers"


def member(name, joined, *posts, domain="example.com", **more):
    config = {"id": name, "email": f"{name}@{domain}", **more}
    config |= {"posts": {"post": [{"timestamp": time} for time in posts]}} if posts else {}
    return config, {"id": name, "stats": {"joined": joined}}


# In the order, and with the values, that the vectors of the draft's appendix A.3 turn on.
_FAVORITES = {"uint8-numbers": [17, 13, 11, 7, 5, 3], "int8-numbers": [-5, -3, -1, 1, 3, 5]}
_CONFIG, _STATE = zip(
    member("bob", "2020-08-14", "2020-08-14T01", "2020-08-14T02", "2020-08-14T03"),
    member("eric", "2020-09-17", "2020-09-17T01", following=["alice"], visible=False),
    member("alice", "2020-07-08", "2020-07-08", "2020-07-09", following=["bob", "eric", "lin"], favorites=_FAVORITES),
    member("lin", "2021-07-09", domain="users.example.net", secret="s"),
    member("joe", "2020-10-08", "2020-10-17"),
    strict=True,
)
CONFIG = {"club:members": {"member": list(_CONFIG)}}
STATE = {
    "club:members": {"member": list(_STATE)},
    "club:audit": {"event": [{"who": who} for who in "abcab"], "load": [1, 1, 2, 3, 5]},
}


def url(path, store=None, **query):
    root = datastore(store) if store else DATA
    query = urlencode({name.replace("_", "-"): value for name, value in query.items()}, quote_via=quote)
    return f"{root}{'/club:' if path else ''}{path}?{query}"


def pagination(**query):
    names = {name.replace("_", "-"): escape(str(value)) for name, value in query.items()}
    inside = "".join(f"<{name}>{value}</{name}>" for name, value in names.items())
    return f'<list-pagination xmlns="{YANG}{LPG}-nc">{inside}</list-pagination>'


def get_data(selection, store="operational", more="", **query):
    return (
        f'<get-data xmlns="{NS["nmda"]}" xmlns:ds="{NS["ds"]}" xmlns:c="{CLUB}"><datastore>ds:{store}</datastore>'
        f"{selection}{more}{pagination(**query)}</get-data>"
    )


def xml_notes(element):
    prefix = f"{{{YANG}{LPG}}}"
    return {name.removeprefix(prefix): value for name, value in element.attrib.items() if name.startswith(prefix)}


@dataclass
class Page:
    """Each entry as the text of its first leaf, and the annotations of the first."""

    entries: list
    notes: dict

    @classmethod
    def of_xml(cls, elements):
        assert not any(xml_notes(element) for element in elements[1:])
        entries = [(element[0] if len(element) else element).text or "" for element in elements]
        return cls(entries, xml_notes(elements[0]) if elements else {})


class Refused(Exception):
    """Its arguments are the error's type, tag and app-tag."""


class Door:
    """Reads pages in `json`, `xml`, or with NETCONF's `xpath` or `subtree` filter."""

    def __init__(self, web, kind):
        self.web, self.kind = web, kind
        self.session = web.server.session(web.user) if kind in ("xpath", "subtree") else None

    def page(self, path, store="operational", **query):
        name = path.rpartition("/")[2]
        if self.session:
            try:
                reply = self.session.call(get_data(self._filter(path), store, **query))
            except RpcError as error:
                raise Refused(*_cause(error)) from None
            return Page.of_xml(list(reply.iter(f"{{{CLUB}}}{name}")))
        accept = XML_LIST if self.kind == "xml" else "application/yang-data+json"
        reply = self.web.get(url(path, store, **query), accept=accept)
        if reply.status != 200:
            raise Refused(*(next(iter(reply.values(f"error-{part}")), None) for part in ("type", "tag", "app-tag")))
        assert reply.headers["Content-Type"] == accept
        if self.kind == "xml":
            assert reply.xml.tag == "xml-list"
            return Page.of_xml(list(reply.xml))
        entries = reply.json[f"club:{name}"]
        notes = reply.json.get(f"@club:{name}") or [
            entry.pop("@", None) for entry in entries if isinstance(entry, dict)
        ]
        first, *others = [{k: v for k, v in (note or {}).items() if k.startswith(LPG)} for note in notes] or [{}]
        assert not any(others)
        texts = [str(next(iter(entry.values())) if isinstance(entry, dict) else entry) for entry in entries]
        return Page(texts, {name.removeprefix(f"{LPG}:"): str(value) for name, value in first.items()})

    def walk(self, path, store="operational", **query):
        """All the entries, by following `next`."""
        pages = [self.page(path, store, **query)]
        while pages[-1].notes["next"]:
            pages.append(self.page(path, store, cursor=pages[-1].notes["next"], **query))
        return [entry for page in pages for entry in page.entries]

    def _filter(self, path):
        steps = [step.partition("=")[::2] for step in path.split("/")]
        if self.kind == "xpath":
            select = "".join(f"/c:{name}" + (f"[c:id='{key}']" if key else "") for name, key in steps)
            return f"<xpath-filter>{select}</xpath-filter>"
        opened = "".join(f'<{name} xmlns="{CLUB}">' + (f"<id>{key}</id>" if key else "") for name, key in steps)
        return f"<subtree-filter>{opened}{''.join(f'</{name}>' for name, _ in reversed(steps))}</subtree-filter>"


def _cause(error):
    return [error.reply.findtext(f".//{{*}}error-{part}") for part in ("type", "tag", "app-tag")]
