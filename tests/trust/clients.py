"""Clients inside the test's own process, for runs that make thousands of them."""

import base64
import http.client
import json
import socket
import ssl
import time
from collections import namedtuple
from contextlib import suppress
from functools import cache
from itertools import takewhile

import paramiko

from support import ADMIN, PASSWORD, Session, Stalled
from support.session import PATIENCE

EVENTS = "text/event-stream"
JSON = "application/yang-data+json"
XML = "application/yang-data+xml"
PATCH = "application/yang-patch+json"
# Two addresses of loopback, for clients that the server must tell apart.
HOME, ELSEWHERE = "127.0.0.1", "127.0.0.2"
PIECE = 1 << 15

Reply = namedtuple("Reply", "status headers body")

_read_key = cache(paramiko.Ed25519Key.from_private_key_file)


def tcp(port, source=HOME):
    connection = socket.create_connection(("127.0.0.1", port), PATIENCE, (source, 0) if source != HOME else None)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


def is_closed(connection):
    """Reads until the server closes."""
    with suppress(ConnectionError, ssl.SSLError):
        while connection.recv(1 << 16):
            pass
    return True


def log_in(connection, server, user=ADMIN):
    """Over SSH with the client key, which spares the server a hash."""
    transport = paramiko.Transport(connection)
    transport.connect(username=user, pkey=_read_key(server.client_key))
    return transport


class Channel(Session):
    """A session on a channel of `transport`."""

    def __init__(self, transport, version="1.1"):
        self.channel = transport.open_session()
        self.channel.settimeout(PATIENCE)
        self.channel.invoke_subsystem("netconf")
        self._greet(version)

    def write(self, data, patience=PATIENCE):
        """A server that holds a client back still takes a few bytes at a time, so each piece has a deadline."""
        left = memoryview(data)
        while left:
            piece, deadline = bytes(left[:PIECE]), time.monotonic() + patience
            while piece:
                if time.monotonic() > deadline:
                    raise Stalled(left)
                if not (sent := self.channel.send(piece)):
                    raise BrokenPipeError("the channel is closed")
                piece, left = piece[sent:], left[sent:]

    def wait_for_end(self):
        while self._read_some():
            pass

    def drop(self):
        self.channel.close()

    def _read_some(self):
        return self.channel.recv(1 << 16)


@cache
def tls_context():
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def basic(user=ADMIN, password=PASSWORD):
    return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()


def head(method, path, *fields, login=None):
    """The start of a request, by default from ADMIN, for tests that send the rest themselves."""
    lines = [f"{method} {path} HTTP/1.1", "Host: localhost", f"Authorization: {login or basic()}", *fields, "", ""]
    return "\r\n".join(lines).encode()


def tls(server):
    return tls_context().wrap_socket(tcp(server.https_port))


class Https:
    """One connection that stays open. With `user=None` it sends no credentials."""

    def __init__(self, server, user=ADMIN, password=PASSWORD, source=HOME):
        bound = (source, 0) if source != HOME else None
        self.connection = http.client.HTTPSConnection(
            "127.0.0.1", server.https_port, timeout=PATIENCE, source_address=bound, context=tls_context()
        )
        self.login = {"Authorization": basic(user, password)} if user is not None else {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()

    def request(self, method, path, body=None, media=JSON, **headers):
        """A `body` that is not text is sent as JSON. Headers are like `if_match=tag`."""
        fields = {"Accept": JSON} | self.login | {name.replace("_", "-").title(): it for name, it in headers.items()}
        if body is not None:
            body = (body if isinstance(body, str) else json.dumps(body)).encode()
            fields["Content-Type"] = media
        self.connection.request(method, path, body, fields)
        reply = self.connection.getresponse()
        return Reply(reply.status, reply.headers, reply.read())

    def events(self, stream):
        """Subscribes now, and gives an iterator over the data of the events."""
        self.connection.request("GET", f"/streams/{stream}", None, self.login | {"Accept": EVENTS})
        lines = self.connection.getresponse()
        assert lines.status == 200
        return iter(lambda: b"".join(line[len("data: ") :] for line in takewhile(b"\n".__ne__, lines)), b"")


def error_in(status, body):
    error = json.loads(body)["ietf-restconf:errors"]["error"][0]
    return status, error["error-tag"], error["error-message"]
