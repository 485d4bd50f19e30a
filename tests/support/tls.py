"""The quick NETCONF client over TLS."""

import socket
import ssl

from .server import HOST
from .session import PATIENCE, Session, Stalled
from .xml import NS, find, text

SESSIONS = f'<netconf-state xmlns="{NS["ncm"]}"><sessions/></netconf-state>'


class TlsSession(Session):
    """One session on a TCP connection, whichever end opened it."""

    def __init__(self, connection, context, version="1.1", resume=None):
        connection.settimeout(PATIENCE)
        self.socket = context.wrap_socket(connection, session=resume, suppress_ragged_eofs=False)
        self._greet(version)

    @classmethod
    def to(cls, port, context, **options):
        return cls(socket.create_connection((HOST, port)), context, **options)

    def write(self, data, patience=PATIENCE):
        left = memoryview(data)
        self.socket.settimeout(patience)
        try:
            while left:
                left = left[self.socket.send(left[: 1 << 14]) :]
        except TimeoutError:
            raise Stalled(left) from None
        finally:
            self.socket.settimeout(PATIENCE)

    def wait_for_end(self):
        """Returns whether the server closed TLS properly."""
        try:
            while self._read_some():
                pass
        except (ssl.SSLError, ConnectionError):
            return False
        return True

    def drop(self):
        self.socket.close()

    def _read_some(self):
        return self.socket.recv(1 << 16)


def monitored(session):
    """The user and the transport of each session, by its id."""
    return {
        int(text(entry, "ncm:session-id")): (text(entry, "ncm:username"), text(entry, "ncm:transport").split(":")[-1])
        for entry in find(session.get(SESSIONS), ".//ncm:session")
    }
