"""A NETCONF client over the pipes of OpenSSH. It is exact to the byte, and ncclient takes 100 ms a request."""

import os
import re
import select
import subprocess
from collections import deque

import pytest
from lxml import etree

from .xml import NS, find, text

END_OF_MESSAGE = b"]]>]]>"
PATIENCE = 30
PRIVATE_CANDIDATE = "urn:ietf:params:netconf:capability:private-candidate:1.0"
_CHUNK_HEADER = re.compile(rb"\n#(#|[1-9]\d*)\n")
_PARSER = etree.XMLParser(huge_tree=True)
_EDIT_PREFIXES = " ".join(f'xmlns:{prefix}="{NS[prefix]}"' for prefix in ("nc", "yang", "yann", "ianaift"))


def hello(version="1.1", *capabilities):
    """A framed client hello that offers one base version."""
    uris = [f"urn:ietf:params:netconf:base:{version}", *capabilities]
    offer = "<capabilities>" + "".join(f"<capability>{uri}</capability>" for uri in uris) + "</capabilities>"
    return f'<hello xmlns="{NS["nc"]}">{offer}</hello>'.encode() + END_OF_MESSAGE


def rpc(operation, message_id=1):
    return f'<rpc message-id="{message_id}" xmlns="{NS["nc"]}">{operation}</rpc>'.encode()


def chunked(message, size=None):
    size = size or len(message)
    framed = bytearray()
    for start in range(0, len(message), size):
        chunk = message[start : start + size]
        framed += b"\n#%d\n" % len(chunk) + chunk
    return bytes(framed + b"\n##\n")


def _is_ready(pipe, event, seconds):
    # select() cannot take the descriptors of a thousand sessions.
    poller = select.poll()
    poller.register(pipe, event)
    return bool(poller.poll(seconds * 1000))


class RpcError(Exception):
    """The first rpc-error of a reply."""

    def __init__(self, reply):
        self.reply = reply
        self.element = find(reply, "nc:rpc-error")[0]
        fields = ("type", "tag", "app-tag", "path", "message")
        self.type, self.tag, self.app_tag, self.path, self.message = (
            text(self.element, f"nc:error-{field}") for field in fields
        )
        super().__init__(f"{self.tag} at {self.path or '/'}: {self.message}")


class Stalled(TimeoutError):
    """The server takes no more input."""

    def __init__(self, unsent):
        super().__init__(f"{len(unsent)} bytes are unsent")
        self.unsent = unsent


class Session:
    """One session. With `version=None` the client's hello is left to the test."""

    def __init__(self, command, version="1.1"):
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0)
        os.set_blocking(self.process.stdin.fileno(), False)
        self._greet(version)

    def _greet(self, version):
        self._received = bytearray()
        self._notifications = deque()
        self._sent = 0
        self.is_chunked = False
        try:
            self.hello = self.receive()
        except BaseException:
            self.drop()
            raise
        self.id = int(text(self.hello, "nc:session-id"))
        self.capabilities = find(self.hello, "nc:capabilities/nc:capability/text()")
        self.is_chunked = version != "1.0"
        if version:
            self.write(hello(version))

    # Operations. Each returns the reply or its <data>, and raises RpcError.

    def call(self, operation):
        self._sent += 1
        self.send(rpc(operation, self._sent))
        while etree.QName(reply := self.receive()).localname == "notification":
            self._notifications.append(reply)
        if find(reply, "nc:rpc-error"):
            raise RpcError(reply)
        assert reply.get("message-id") == str(self._sent)
        return reply

    def refused(self, operation):
        """The error that an operation must draw."""
        with pytest.raises(RpcError) as caught:
            self.call(operation)
        return caught.value

    def edit(self, data, target="running", **options):
        """The data may use the prefixes nc, yang, yann and ianaift. Options are like `default_operation="none"`."""
        names = {name.replace("_", "-"): value for name, value in options.items()}
        parameters = "".join(f"<{name}>{value}</{name}>" for name, value in names.items())
        config = f"<config {_EDIT_PREFIXES}>{data}</config>"
        return self.call(f"<edit-config><target><{target}/></target>{parameters}{config}</edit-config>")

    def get_config(self, subtree=None, source="running"):
        return self._read("get-config", f"<source><{source}/></source>", subtree)

    def get(self, subtree=None):
        return self._read("get", "", subtree)

    def lock(self, target="running"):
        return self.call(f"<lock><target><{target}/></target></lock>")

    def try_lock(self, target="running"):
        """False if another session has the lock."""
        try:
            return bool(find(self.lock(target), "nc:ok"))
        except RpcError as error:
            assert error.tag == "lock-denied"
            return False

    def unlock(self, target="running"):
        return self.call(f"<unlock><target><{target}/></target></unlock>")

    def notification(self):
        """The next notification, which may have arrived during a call."""
        return self._notifications.popleft() if self._notifications else self.receive()

    def arrived(self):
        """Takes the notifications that came during calls."""
        taken = list(self._notifications)
        self._notifications.clear()
        return taken

    # Messages and bytes.

    def send(self, message):
        self.write(chunked(message) if self.is_chunked else message + END_OF_MESSAGE)

    def receive(self):
        return etree.fromstring(self.receive_bytes(), _PARSER)

    def receive_bytes(self):
        """The next message. Raises EOFError if the session ends first."""
        return b"".join(self.receive_chunks()) if self.is_chunked else self._receive_delimited()

    def receive_chunks(self):
        chunks = []
        while True:
            while not (header := _CHUNK_HEADER.match(self._received)):
                assert len(self._received) < 14, f"not a chunk header: {self._received[:40]}"
                self._fill()
            size, header_size = header[1], header.end()
            self._take(header_size)
            if size == b"#":
                return chunks
            chunks.append(self._take(int(size)))

    def write(self, data, patience=PATIENCE):
        """Sends bytes as they are, without reading."""
        left = memoryview(data)
        while left:
            if not _is_ready(self.process.stdin, select.POLLOUT, patience):
                raise Stalled(left)
            left = left[self.process.stdin.write(left) or 0 :]

    # Endings.

    def wait_for_end(self):
        """Waits for the server to end the session. Returns the exit status and standard error of ssh."""
        with pytest.raises(EOFError):
            while True:
                self._fill()
        return self.process.wait(PATIENCE), self.process.stderr.read().decode()

    def drop(self):
        """Cuts the connection without a word."""
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout, self.process.stderr):
            pipe.close()

    def _read(self, operation, parameters, subtree):
        if subtree is not None:
            parameters += f'<filter type="subtree">{subtree}</filter>'
        return find(self.call(f"<{operation}>{parameters}</{operation}>"), "nc:data")[0]

    def _receive_delimited(self):
        searched = 0
        while (end := self._received.find(END_OF_MESSAGE, searched)) < 0:
            searched = max(0, len(self._received) - len(END_OF_MESSAGE))
            self._fill()
        return self._take(end + len(END_OF_MESSAGE))[:end]

    def _take(self, count):
        while len(self._received) < count:
            self._fill()
        taken = bytes(self._received[:count])
        del self._received[:count]
        return taken

    def _fill(self):
        if not (more := self._read_some()):
            raise EOFError("the session has ended")
        self._received += more

    def _read_some(self):
        if not _is_ready(self.process.stdout, select.POLLIN, PATIENCE):
            raise TimeoutError(f"the server sent nothing after {self._received[-200:]}")
        return self.process.stdout.read(1 << 16)
