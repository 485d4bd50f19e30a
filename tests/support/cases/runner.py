"""Carrying out the steps of one case."""

import re
import signal
from datetime import UTC, datetime, timedelta
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

from ..server import ADMIN, wait_until
from ..session import RpcError
from ..xml import find
from .compare import declare, expand, holds
from .files import MODELS

_STEP = re.compile(r"(?:([\w-]+): )?(eventually )?(\S*) ?(.*?)(?: ?=> (.*))?")
_TRIGGERS = dict.fromkeys(["period", "anchor-time"], "periodic")
_TRIGGERS |= dict.fromkeys(["dampening-period", "sync-on-start", "excluded-change"], "on-change")
_FIELDS = {"type": "error-type", "app-tag": "error-app-tag", "path": "error-path", "message": "error-message"}


class Runner:
    def __init__(self, start, home):
        self._start, self._home = start, home
        self._flags, self._users, self._within = ["--yang-dir", MODELS], [], ""
        self._server, self._sessions, self._names = None, {}, {}

    def run(self, case):
        for place, step in case.steps:
            try:
                self._step(re.sub(r"\{([\w+-]+)\}", self._substitute, step))
            except Exception as error:
                raise AssertionError(f"{case.purpose}\n{place}: {step}\n{error!r}") from None

    def _step(self, step):
        name, eventually, verb, rest, expected = _STEP.fullmatch(step).groups()
        name = name or ADMIN
        if self._arrange(verb, rest) or self._act(name, verb, rest):
            assert expected is None, "this step has no reply"
            return
        if eventually:
            wait_until(lambda: self._matches(self._exchange(name, verb, rest), expected or "ok"))
        else:
            reply = self._exchange(name, verb, rest)
            assert self._matches(reply, expected or "ok"), etree.tostring(reply).decode()[:3000]

    def _arrange(self, verb, rest):
        first, _, others = rest.partition(" ")
        match verb:
            case "flags":
                self._flags += rest.split()
            case "users":
                self._users += rest.split()
            case "within":
                self._within = rest
            case "let":
                self._names[first] = others
            case "file":
                (self._home / first).write_text(declare(self._wrap(others)))
            case _:
                return False
        return True

    def _act(self, name, verb, rest):
        match verb:
            case "connect":
                self._session(name, None if rest == "silently" else rest or "1.1")
            case "bytes":
                self._session(name).write(expand(rest).replace("\\n", "\n").encode())
            case "drop":
                self._sessions.pop(name).drop()
            case "hang-up":
                self._session(name).process.stdin.close()
            case "ended":
                self._sessions.pop(name).wait_for_end()
            case "restart" | "crash":
                self._running().flags += rest.split()
                self._server.restart(signal.SIGKILL if verb == "crash" else signal.SIGTERM)
                self._sessions.clear()
            case "logged":
                wait_until(lambda: re.search(rest, self._running().log()), "the log line")
            case "not-logged":
                assert not re.search(rest, self._running().log())
            case _:
                return False
        return True

    def _exchange(self, name, verb, rest):
        """An element whose children are what the step got."""
        session = self._session(name)
        if verb == "hello":
            return find(session.hello, "nc:capabilities")[0]
        if verb == "notified":
            notification = session.notification()
            assert datetime.fromisoformat(notification[0].text).tzinfo
            del notification[0]
            return notification
        if verb in ("send", "receive"):
            if rest:
                session.send(expand(rest).encode())
            message = etree.Element("message")
            message.append(session.receive())
            return message
        try:
            reply = session.call(expand(rest) if verb == "verbatim" else declare(self._request(verb, rest)))
        except RpcError as error:
            return error.reply
        return reply[0] if verb in ("get", "get-config", "get-data") else reply

    def _request(self, verb, rest):
        words, body = re.fullmatch(r"((?:[\w-]\S*(?: |$))*)(.*)", rest).groups()
        known = ("running", "candidate", "startup", "intended", "operational")
        stores = [word for word in words.split() if word in known]
        leaves = "".join(_leaf(word) for word in words.split() if word not in stores)
        store = stores[-1] if stores else "running"
        config = f"<config>{self._wrap(body)}</config>"
        match verb:
            case "rpc":
                return rest
            case "get":
                content = self._filter(body)
            case "get-config":
                content = f"<source><{store}/></source>{self._filter(body)}"
            case "edit":
                verb, content = "edit-config", f"<target><{store}/></target>{config}"
            case "copy-config":
                source = f"<{stores[0]}/>" if len(stores) == 2 else config
                content = f"<target><{store}/></target><source>{source}</source>"
            case "validate":
                content = f"<source>{config if body else f'<{store}/>'}</source>"
            case "lock" | "unlock" | "delete-config":
                content = f"<target><{store}/></target>"
            case "get-data":
                kind, text = ("xpath", escape(body)) if body.startswith("/") else ("subtree", self._wrap(body))
                selection = f"<{kind}-filter>{text}</{kind}-filter>"
                return f"<get-data @nmda><datastore>ds:{store}</datastore>{selection}{leaves}</get-data>"
            case "edit-data":
                return f"<edit-data @nmda><datastore>ds:{store}</datastore>{leaves}{config}</edit-data>"
            case "update":
                return f"<update @pc>{leaves}</update>"
            case "partial-lock":
                selects = "".join(f"<select>{escape(select)}</select>" for select in body.split(" ; "))
                return f"<partial-lock @pl>{selects}</partial-lock>"
            case "partial-unlock":
                return f"<partial-unlock @pl>{leaves}</partial-unlock>"
            case "subscribe":
                return f"<create-subscription @notif>{body and self._filter(body)}{leaves}</create-subscription>"
            case "establish" | "modify":
                return self._subscription(verb, words.split(), stores, body)
            case "delete" | "kill" | "resync":
                module = "yp" if verb == "resync" else "sn"
                return f"<{verb}-subscription @{module}>{leaves}</{verb}-subscription>"
            case _:
                content = body
        return f"<{verb}>{leaves}{content}</{verb}>"

    def _subscription(self, verb, words, stores, body):
        groups = {"periodic": "", "on-change": " " * ("on-change" in words), None: ""}
        for word in words:
            if word not in (*stores, "on-change"):
                groups[_TRIGGERS.get(word.partition("=")[0])] += _leaf(word)
        content = groups.pop(None).replace("<selection-filter-ref", "<selection-filter-ref @yp")
        content += "".join(f"<{name} @yp>{leaves}</{name}>" for name, leaves in groups.items() if leaves)
        content += "".join(f"<datastore @yp>ds:{store}</datastore>" for store in stores)
        if body:
            kind, text = ("xpath", escape(body)) if body.startswith("/") else ("subtree", self._wrap(body))
            name, module = (f"datastore-{kind}-filter", "yp") if stores else (f"stream-{kind}-filter", "sn")
            content += f"<{name} @{module}>{text}</{name}>"
        return f"<{verb}-subscription @sn>{content}</{verb}-subscription>"

    def _filter(self, body):
        if body.startswith("/"):
            return f'<filter type="xpath" select={quoteattr(body)}/>'
        return f'<filter type="subtree">{self._wrap(body)}</filter>'

    def _wrap(self, xml):
        if not self._within or re.match(r"<[\w:-]+ (@|xmlns=)", xml):
            return xml
        return self._within + xml + "".join(f"</{name}>" for name in reversed(re.findall(r"<([\w-]+)", self._within)))

    def _matches(self, reply, expected):
        if expected.startswith("error "):
            return holds(reply, "".join(map(_error, expected.split("; "))))
        return holds(reply, {"ok": "<ok/>", "nothing": ""}.get(expected, self._wrap(expected)))

    def _running(self):
        self._server = self._server or self._start(*self._flags, users=self._users, home=self._home)
        return self._server

    def _session(self, name, version="1.1"):
        if name not in self._sessions:
            server, user = self._running(), name.rstrip("0123456789")
            self._sessions[name] = (
                server.private_session(user) if version == "private" else server.session(user, version)
            )
            self._names[name] = str(self._sessions[name].id)
        return self._sessions[name]

    def _substitute(self, found):
        if offset := re.fullmatch(r"now([+-]\d+)", found[1]):
            return (datetime.now(UTC) + timedelta(seconds=int(offset[1]))).isoformat()
        return self._names[found[1]]


def _leaf(word):
    name, _, value = word.partition("=")
    return f"<{name}{' @ncwd' * (name == 'with-defaults')}>{value}</{name}>"


def _error(description):
    """`error TAG`, then fields as `name=value`; a value runs up to the next field."""
    tag, *parts = re.split(r" ([a-z-]+)=", description.removeprefix("error "))
    fields, info = f"<error-tag>{tag}</error-tag><error-severity>error</error-severity>", ""
    given = {"message": "~."} | dict(zip(parts[::2], parts[1::2], strict=True))
    for name, value in given.items():
        if name in _FIELDS:
            language = ' xml:lang="en"' * (name == "message")
            fields += f"<{_FIELDS[name]}{language}>{escape(value)}</{_FIELDS[name]}>"
        else:
            info += f"<{name}{' @yang' * (name in ('non-unique', 'missing-choice'))}>{escape(value)}</{name}>"
    return f"<rpc-error>{fields}{info and f'<error-info>{info}<etc/></error-info>'}<etc/></rpc-error>"
