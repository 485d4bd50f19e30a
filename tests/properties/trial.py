"""One seed's model, its servers, and the record of what they were sent."""

import re
import signal
from dataclasses import dataclass
from random import Random

from lxml import etree

from properties import doors
from properties.content import from_xml, to_xml
from properties.edits import Generator
from properties.model import Model
from support import ADMIN, RpcError, find, yangd
from trust.clients import Https

OK = "ok"


@dataclass(frozen=True)
class Reply:
    verdict: str  # OK, or the error's tag.
    text: str

    @property
    def is_ok(self):
        return self.verdict == OK


class Trial:
    def __init__(self, seed, folder, start, tally, **model_options):
        self.random, self.folder, self.tally = Random(seed), folder, tally
        self.model = Model(self.random, **model_options)
        self.generator = Generator(self.random, self.model)
        self.transcript, self._start, self._servers, self._clients = [], start, [], []
        (folder / "yang").mkdir()
        for name, text in self.model.modules().items():
            (folder / "yang" / f"{name}.yang").write_text(text)
        self.module_flags = ["--yang-dir", folder / "yang", "--all-modules"]

    def serve(self, *flags, **options):
        self._servers.append(self._start(*self.module_flags, *flags, **options))
        return self._servers[-1]

    def connect(self, server, user=ADMIN, name=None):
        self._clients.append(Client(self, server, user, name or user))
        return self._clients[-1]

    def run(self, command, *arguments):
        result = yangd(command, *self.module_flags, *arguments)
        self.note(f"yangd {command} {' '.join(map(str, arguments))}\n  => {result.stdout}{result.stderr}")
        return result

    def init(self, text):
        """The tree of a new server that starts from this file, or None if it refuses to."""
        (self.folder / "init").write_text(text)
        self.note(f"yangd --init with {text}")
        try:
            server = self.serve("--ephemeral", "--init", self.folder / "init")
        except AssertionError as refusal:
            self.note(f"  => {refusal}")
            return None
        tree = self.connect(server).read()
        server.stop(signal.SIGKILL)
        return tree

    def note(self, line):
        self.transcript.append(line)

    def close(self):
        for client in self._clients:
            client.close()
        for server in self._servers:
            server.stop(signal.SIGKILL)


class Client:
    """One user, over both protocols."""

    def __init__(self, trial, server, user, name):
        self.trial, self.name = trial, name
        self.session = server.session(user)
        self.https = server.https_port and Https(server, user)

    def send(self, request):
        self.trial.note(f"{self.name}: {request}")
        reply = self._http(request) if isinstance(request, doors.Http) else self._rpc(request)
        message = re.search(r'error-message\b[^>:]*(?::lang="en")?[>:](.*?)(<|"[,}])', reply.text)
        self.trial.note(f"  => {reply.verdict} {message[1] if message else ''}")
        return reply

    def require(self, request):
        reply = self.send(request)
        assert reply.is_ok, f"a request that must be accepted drew {reply.verdict}"

    def load(self, tree, datastore="running", beside=""):
        """Puts back a tree that the server has given."""
        self.require(doors.copy_config(to_xml(tree) + beside, datastore))

    def read(self, datastore="running", with_defaults="explicit"):
        parameters = f"<datastore>ds:{datastore}</datastore><with-defaults>{with_defaults}</with-defaults>"
        request = f"<get-data {doors.NMDA}>{parameters}</get-data>"
        return from_xml(self.trial.model, find(self.session.call(request), "nmda:data")[0])

    def grow(self, tree=(), steps=30):
        """Gives what random edits of running make of `tree`. They are not recorded."""
        self.load(tree)
        recorded = len(self.trial.transcript)
        for _ in range(steps):
            if self.send(doors.edit_config(doors.as_edit(self.trial.generator.growth(tree)), "running")).is_ok:
                tree = self.read()
        del self.trial.transcript[recorded:]
        return tree

    def close(self):
        if self.https:
            self.https.connection.close()

    def _rpc(self, request):
        try:
            verdict, reply = OK, self.session.call(request)
        except RpcError as error:
            verdict, reply = error.tag, error.reply
        return Reply(verdict, "".join(etree.tostring(child, encoding="unicode") for child in reply))

    def _http(self, request):
        status, _, body = self.https.request(request.method, request.path, request.body, request.media)
        assert status != 500, body
        verdict = OK if status < 300 else re.search(r'"error-tag": *"(.*?)"', body.decode())[1]
        return Reply(verdict, f"{status} {body.decode()}")
