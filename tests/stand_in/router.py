"""A scripted device on loopback, for the quirks that yangd itself does not have."""

import contextlib
import re
import socket
import threading
from xml.sax.saxutils import escape

import paramiko
from lxml import etree

from support import END_OF_MESSAGE, NS, PASSWORD, find, text

BASE = "urn:ietf:params:netconf:base:1.0"


def module(name, body=""):
    return f'module {name} {{ namespace "urn:example:{name}"; prefix {name}; {body} }}'


def refusal(tag, message="no", severity="error"):
    fields = f"<error-tag>{tag}</error-tag><error-severity>{severity}</error-severity>"
    return f"<rpc-error>{fields}<error-message>{message}</error-message></rpc-error>"


class HangUp(Exception):
    """Raised by a script to end the connection."""


class Router:
    """Speaks base 1.0 alone. `script` maps a request, as `requests` names it, to a reply or a function that gives one.

    A reply is text for the inside of `<rpc-reply>`, bytes to send as they are, or None for silence.
    """

    def __init__(self, host_key):
        state = "leaf up { config false; type boolean; }"
        self.schemas = {
            name: module(name, f"container {name} {{ leaf note {{ type string; }} {state} }}") for name in "abc"
        }
        self.capabilities = [BASE, *(f"urn:example:{name}?module={name}" for name in "abc")]
        self.script = {
            f"get {name}": f'<data><{name} xmlns="urn:example:{name}"><up>true</up></{name}></data>' for name in "abc"
        }
        self.script["get-config"] = '<data><a xmlns="urn:example:a"><note>n</note></a></data>'
        self.hello = None
        self.methods, self.questions, self.has_netconf = "password", ["Password: "], True
        self.host_keys, self.algorithms = [host_key], {}
        self.requests, self.passwords, self._transports = [], [], []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def stop(self):
        with contextlib.suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        for transport in self._transports:
            transport.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                peer = self._listener.accept()[0]
                threading.Thread(target=self._serve, args=[peer], daemon=True).start()

    def _serve(self, peer):
        with (
            contextlib.suppress(OSError, EOFError, HangUp, paramiko.SSHException),
            paramiko.Transport(peer) as transport,
        ):
            self._transports.append(transport)
            for key in self.host_keys:
                transport.add_server_key(key)
            for kind, names in self.algorithms.items():
                setattr(transport.get_security_options(), kind, names)
            login = _Login(self)
            transport.start_server(server=login)
            if (channel := transport.accept(30)) and login.has_subsystem.wait(30):
                self._converse(channel)

    def _converse(self, channel):
        offer = "".join(f"<capability>{escape(uri)}</capability>" for uri in self.capabilities)
        hello = f'<hello xmlns="{NS["nc"]}"><capabilities>{offer}</capabilities><session-id>1</session-id></hello>'
        channel.sendall(self.hello or f"Last login: never\n<!-- a router -->\n{hello}\n]]>]]>\n".encode())
        received = b""
        while more := channel.recv(1 << 16):
            *messages, received = (received + more).split(END_OF_MESSAGE)
            for request in (etree.fromstring(message) for message in messages if re.search(rb"<rpc\b", message)):
                reply = self._answer(request[0])
                if isinstance(reply, str):
                    start = f'<rpc-reply xmlns="{NS["nc"]}" message-id="{request.get("message-id")}">'
                    reply = f"{start}{reply}</rpc-reply>]]>]]>".encode(errors="surrogateescape")
                channel.sendall(reply or b"")

    def _answer(self, operation):
        identifier = text(operation, "ncm:identifier")
        names = [etree.QName(element).localname for element in (operation, *find(operation, "nc:filter/*"))]
        request = " ".join([*names, identifier]).strip()
        self.requests.append(request)
        if request in self.script or names[0] in self.script:
            reply = self.script.get(request, self.script.get(names[0]))
            return reply() if callable(reply) else reply
        if identifier in self.schemas:
            return f'<data xmlns="{NS["ncm"]}">{escape(self.schemas[identifier])}</data>'
        return "<ok/>" if request == "close-session" else refusal("invalid-value")


class _Login(paramiko.ServerInterface):
    def __init__(self, router):
        self.router, self.has_subsystem = router, threading.Event()

    def get_allowed_auths(self, username):
        return self.router.methods

    def check_auth_password(self, username, password):
        self.router.passwords.append(password)
        return paramiko.AUTH_SUCCESSFUL if password == PASSWORD else paramiko.AUTH_FAILED

    def check_auth_interactive(self, username, submethods):
        return paramiko.InteractiveQuery("", "", *((question, False) for question in self.router.questions))

    def check_auth_interactive_response(self, responses):
        return self.check_auth_password("", responses[0])

    def check_channel_request(self, kind, chanid):
        return paramiko.OPEN_SUCCEEDED

    def check_channel_subsystem_request(self, channel, name):
        if self.router.has_netconf:
            self.has_subsystem.set()
        return self.router.has_netconf
