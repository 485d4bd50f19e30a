"""What the tests share: the server as a process, a quick NETCONF client, and XML helpers."""

from .paths import ROOT, SHARED, needs_shared, script, yangd, yangd_binary
from .server import ADMIN, PASSWORD, Server, modules, wait_until
from .session import END_OF_MESSAGE, RpcError, Session, Stalled, chunked, hello, rpc
from .xml import NS, find, text

__all__ = [
    "ADMIN",
    "END_OF_MESSAGE",
    "NS",
    "PASSWORD",
    "ROOT",
    "SHARED",
    "RpcError",
    "Server",
    "Session",
    "Stalled",
    "chunked",
    "find",
    "hello",
    "modules",
    "needs_shared",
    "rpc",
    "script",
    "text",
    "wait_until",
    "yangd",
    "yangd_binary",
]
