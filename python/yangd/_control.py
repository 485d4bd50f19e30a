"""Calling the operations of yangd-lab, over RESTCONF since the standard library has no SSH."""

import base64
import functools
import http.client
import json
import re
import ssl
from dataclasses import dataclass, field
from typing import Any

from ._errors import Error, Refused

PATIENCE_SECONDS = 120
_JSON, _XML = "application/yang-data+json", "application/yang-data+xml"
_XML_DECLARATION = re.compile(r"\A<\?xml\s.*?\?>", re.DOTALL)


@dataclass(frozen=True)
class Control:
    host: str
    port: int
    username: str
    password: str = field(repr=False)

    def call(self, operation: str, parameters: dict[str, object]) -> dict[str, Any]:
        """Returns the leaves of the output."""
        return self._post(operation, _JSON, json.dumps({"yangd-lab:input": parameters}))

    def call_with_data(self, operation: str, parameter: str, text: str) -> None:
        """`text` is XML or JSON, and goes as it is: the server is the judge of it."""
        if not isinstance(text, str):
            raise TypeError(f"{operation} takes XML or JSON as a string, not {type(text).__name__}")
        text = text.lstrip("\ufeff \t\r\n")
        if text.startswith("{"):
            self._post(operation, _JSON, f'{{"yangd-lab:input": {{"{parameter}": {text}}}}}')
        else:
            # With a prefix, so that the text inherits no namespace.
            content = f"<yangd-lab:{parameter}>{_XML_DECLARATION.sub('', text)}</yangd-lab:{parameter}>"
            self._post(operation, _XML, f'<yangd-lab:input xmlns:yangd-lab="urn:yangd:lab">{content}</yangd-lab:input>')

    def _post(self, operation: str, media_type: str, body: str) -> dict[str, Any]:
        login = base64.b64encode(f"{self.username}:{self.password}".encode()).decode()
        headers = {"Authorization": f"Basic {login}", "Content-Type": media_type, "Accept": _JSON}
        connection = http.client.HTTPSConnection(self.host, self.port, timeout=PATIENCE_SECONDS, context=_tls())
        try:
            connection.request("POST", f"/restconf/operations/yangd-lab:{operation}", body.encode(), headers)
            reply = json.loads(connection.getresponse().read() or "{}")
        except (OSError, http.client.HTTPException) as error:
            raise Error(f"the device did not answer {operation}: {error}") from error
        finally:
            connection.close()
        if errors := reply.get("ietf-restconf:errors"):
            first = errors["error"][0]
            raise Refused(first["error-tag"], first.get("error-message", ""), first.get("error-path"))
        output: dict[str, Any] = reply.get("yangd-lab:output", {})
        return output


@functools.cache
def _tls() -> ssl.SSLContext:
    """The peer is this process's own child, whose certificate exists only in its memory."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context
