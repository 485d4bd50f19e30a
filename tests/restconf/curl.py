"""A RESTCONF client that runs curl for each request, and verifies the server's certificate."""

import json
import subprocess
from dataclasses import dataclass, replace
from email.parser import BytesHeaderParser

from lxml import etree

from restconf.documents import comparable, to_xml
from support import ADMIN, PASSWORD, Server
from support.session import PATIENCE

DATA = "/restconf/data"
RPC = "/restconf/operations"
LAB = f"{DATA}/example-lab:lab"
INACTIVE, TYPE = "ietf-yang-annotations:inactive", "ietf-yang-annotations:type"


def datastore(name):
    return f"/restconf/ds/ietf-datastores:{name}"


def yang_patch(*edits, patch_id="p", **more):
    """The edits get the ids edit1, edit2 and so on."""
    numbered = [{"edit-id": f"edit{number}", **edit} for number, edit in enumerate(edits, 1)]
    return {"ietf-yang-patch:yang-patch": {"patch-id": patch_id, **more, "edit": numbered}}


def edit(operation, target, value=None, **more):
    return {"operation": operation, "target": target, **more} | ({} if value is None else {"value": value})


class Reply:
    def __init__(self, output):
        head, _, self.body = output.removeprefix(b"HTTP/1.1 100 Continue\r\n\r\n").partition(b"\r\n\r\n")
        line, _, fields = head.partition(b"\r\n")
        self.status, self.headers = int(line.split()[1]), BytesHeaderParser().parsebytes(fields)
        self.is_xml = self.headers.get("Content-Type", "").endswith("xml")
        assert self.headers["Cache-Control"] == "no-cache" and self.headers["Date"]

    def __repr__(self):
        return f"<{self.status} {self.body[:2000].decode()}>"

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def xml(self):
        return etree.fromstring(self.body)

    def values(self, name):
        """The texts of all leaves of this name, in order."""
        if self.is_xml:
            return [element.text or "" for element in self.xml.iter(f"{{*}}{name}")]
        return list(_values(self.json, name))

    def value(self, name):
        (only,) = self.values(name)
        return only

    @property
    def refusal(self):
        return self.status, self.value("error-tag")

    @property
    def message(self):
        return self.value("error-message")

    def expect(self, status, document=None):
        """Checks the status and, if one is given, that the body is this document in the reply's encoding."""
        assert self.status == status, self
        if status in (201, 204, 304):
            assert not self.body
        if document is not None and self.is_xml:
            assert comparable(self.xml) == comparable(etree.fromstring(to_xml(document))), self
        elif document is not None:
            assert self.json == document, self
        return self


def _values(node, name, member=""):
    if isinstance(node, dict):
        for key, child in node.items():
            yield from _values(child, name, key)
    elif isinstance(node, list):
        for child in node:
            yield from _values(child, name, member)
    elif member.rpartition(":")[2] == name:
        yield node if isinstance(node, str) else "" if node is None else json.dumps(node)


@dataclass
class Curl:
    server: Server
    encoding: str = "json"
    user: str | None = ADMIN

    @property
    def origin(self):
        return f"https://127.0.0.1:{self.server.https_port}"

    def as_user(self, user):
        return replace(self, user=user)

    def command(self, path, headers):
        """A header named like `if_match`; the empty string leaves it out."""
        login = ["--user", f"{self.user}:{PASSWORD}"] if self.user else []
        trust = ["--cacert", self.server.home / "keys/tls_cert.pem", "--capath", self.server.home]
        fields = [f"-H{name.replace('_', '-')}: {value}".strip() for name, value in headers.items()]
        options = ["-q", "--silent", "--show-error", "--globoff", "--noproxy", "*", "--max-time", str(PATIENCE)]
        return ["curl", *options, *trust, *login, *fields, self.origin + path.removeprefix(self.origin)]

    def request(self, method, path, body=None, **headers):
        """A body is text, sent as it is, or a JSON document, sent in the client's encoding."""
        defaults = {"accept": f"application/yang-data+{self.encoding}"}
        options = ["--head"] if method == "HEAD" else ["--include", "--request", method]
        if body is not None:
            kind = "patch" if isinstance(body, dict) and "ietf-yang-patch:yang-patch" in body else "data"
            defaults["content_type"] = f"application/yang-{kind}+{self.encoding}"
            options += ["--data-binary", "@-"]
        if isinstance(body, dict):
            body = to_xml(body) if self.encoding == "xml" else json.dumps(body)
        sent = body.encode() if isinstance(body, str) else body or b""
        result = subprocess.run([*self.command(path, defaults | headers), *options], input=sent, capture_output=True)
        assert result.returncode == 0, result.stderr
        reply = Reply(result.stdout)
        if "accept" not in headers and reply.body:
            assert reply.headers["Content-Type"] == defaults["accept"], reply
        return reply

    def get(self, path, **headers):
        return self.request("GET", path, **headers)

    def post(self, path, body=None, **headers):
        return self.request("POST", path, body, **headers)

    def put(self, path, body, **headers):
        return self.request("PUT", path, body, **headers)

    def patch(self, path, body, **headers):
        return self.request("PATCH", path, body, **headers)

    def delete(self, path, **headers):
        return self.request("DELETE", path, **headers)

    def set_lab(self, **members):
        assert (reply := self.put(LAB, {"example-lab:lab": members})).status in (201, 204), reply

    def listen(self, path):
        return Stream([*self.command(path, {"accept": "text/event-stream"}), "--no-buffer", "--dump-header", "-"])


class Stream:
    """Server-sent events. The subscription is in place once this is made."""

    def __init__(self, command):
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE)
        self.head = Reply(b"".join(self._paragraph()) + b"\r\n").expect(200)
        assert self.head.headers["Content-Type"] == "text/event-stream"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def __iter__(self):
        return self

    def __next__(self):
        lines = self._paragraph()
        if not lines:
            assert self.process.wait() == 0
            raise StopIteration
        assert all(line.startswith(b"data: ") for line in lines)
        text = b"".join(line.removeprefix(b"data: ") for line in lines)
        return json.loads(text) if text.startswith(b"{") else etree.fromstring(text)

    def _paragraph(self):
        lines = []
        while (line := self.process.stdout.readline()).strip():
            lines.append(line)
        return lines
