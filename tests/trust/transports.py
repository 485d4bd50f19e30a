"""The four ways to a NETCONF session, behind one face, so that a test need not know which it has."""

import select
import socket
from contextlib import ExitStack

from support import ADMIN, wait_until
from support.pki import client_context
from support.session import PATIENCE
from support.tls import TlsSession
from trust.clients import HOME, Channel, log_in, tcp

TRANSPORTS = ["ssh", "tls", "ssh-call", "tls-call"]
_TCP_ESTABLISHED = b"\1"


class Way:
    """One transport to one server. A controller has one connection at a time, so there are `calls` of them."""

    def __init__(self, transport, ca, calls):
        self.scheme, self.is_call = transport[:3], transport.endswith("call")
        self.server, self._ca, self._contexts, self._held = None, ca, {}, ExitStack()
        self._controllers = [
            self._held.enter_context(socket.create_server((HOME, 0))) for _ in range(calls * self.is_call)
        ]

    def flags(self):
        flags = [f"--call-home={self.scheme}://{HOME}:{it.getsockname()[1]}" for it in self._controllers]
        if self.scheme == "tls":
            flags += ["--client-ca", self._ca.cert, *["--tls=0"] * (not self.is_call)]
        return flags

    def attach(self, server):
        """From now on `server.session()` comes this way."""
        self.server, server.way = server, self
        if self.is_call or self.scheme == "tls":
            server.session = self.session
        wait_until(lambda: len(self._ringing(0)) == len(self._controllers), "every call")

    def tcp(self):
        """A connection on which nothing has been said yet."""
        if not self.is_call:
            return tcp(self.server.tls_port if self.scheme == "tls" else self.server.port)
        return wait_until(self._answer, "a call")

    def client(self, user=ADMIN):
        return Client(self, user)

    def session(self, user=ADMIN, version="1.1"):
        client = self._held.enter_context(self.client(user))
        session = client.session(version)
        session.drop = client.close
        return session

    def context(self, user):
        if user not in self._contexts:
            self._contexts[user] = client_context(self._ca.issue(user))
        return self._contexts[user]

    def close(self):
        self._held.close()

    def _ringing(self, seconds):
        poller = select.poll()
        for controller in self._controllers:
            poller.register(controller, select.POLLIN)
        ready = dict(poller.poll(seconds * 1000))
        return [controller for controller in self._controllers if controller.fileno() in ready]

    def _answer(self):
        for controller in self._ringing(0.1):
            controller.setblocking(False)
            try:
                connection = controller.accept()[0]
            except BlockingIOError:
                continue
            # The call may be of a server that has since been killed.
            if connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 1) == _TCP_ESTABLISHED:
                connection.settimeout(PATIENCE)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                return connection
            connection.close()


class Client:
    """Its sessions share a connection over SSH, and have one each over TLS."""

    def __init__(self, way, user):
        self._way, self._user, self.sockets = way, user, []
        self._ssh = None
        if way.scheme == "ssh":
            self.sockets.append(way.tcp())
            self._ssh = log_in(self.sockets[0], way.server, user)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def session(self, version="1.1"):
        if self._ssh:
            return Channel(self._ssh, version)
        session = TlsSession(self._way.tcp(), self._way.context(self._user), version)
        self.sockets.append(session.socket)
        return session

    def close(self):
        for connection in filter(None, [self._ssh, *self.sockets]):
            connection.close()
