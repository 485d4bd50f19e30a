"""Writers whose data follows from a serial number, so that a restarted server can be checked against what they heard.

Change N of a writer touches two top-level nodes: it rewrites the writer's entry, adds line N to the journal and
removes an old line.
"""

import random
import time

from lxml import etree

from support import RpcError, find, text
from support.history import as_patch_rpc, commits, patch_of, rollback
from trust.clients import PATCH, Https
from trust.model import T, entry, patch_body, patch_rpc, texts, top

KEPT_LINES = 4


def payload(serial):
    """Now and then a long one, so that the store is compacted often."""
    return f"{serial}." * random.Random(serial).choice([1, 10, 100, 1000, 20_000])


def line(name, serial, attributes=""):
    return f"<line {attributes}><writer>{name}</writer><serial>{serial}</serial></line>"


def change(name, serial):
    old = line(name, max(serial - KEPT_LINES, 0), 'nc:operation="remove"')
    rewritten = entry(name, f"<text>{payload(serial)}</text>", f't:note="{serial}"')
    return top(rewritten) + f'<journal xmlns="{T}">{line(name, serial)}{old}</journal>'


def patch_edits(name, serial, new_entry, new_line):
    return [
        ("replace", f"/trial:top/entry={name}", new_entry),
        ("create", f"/trial:journal/line={name},{serial}", new_line),
        ("remove", f"/trial:journal/line={name},{max(serial - KEPT_LINES, 0)}", None),
    ]


class Writer:
    """`heard` is the last change that was acknowledged, and `sent` the last that may have been made final."""

    def __init__(self, seed):
        self.name = f"{type(self).__name__}{seed}"
        self.random = random.Random(seed)
        self.heard = self.sent = self.acknowledged = self.unheard = 0
        self.is_on_trial = False

    def run(self, server, netconf):
        """Writes until the connection fails."""
        self.is_on_trial = False
        client = self.connect(server, netconf)
        while True:
            try:
                self.write(client, self.heard + 1)
            except RpcError as error:
                assert error.tag in ("in-use", "lock-denied"), error
                self.sent = self.heard
            self.acknowledged += self.sent - self.heard
            self.heard = self.sent
            time.sleep(self.random.uniform(0, self.pause))

    pause = 0.002

    def connect(self, server, netconf):
        return netconf.session()

    def check(self, data):
        """Compares with the configuration after a restart, and goes on from there."""
        own = f"//t:entry[t:name='{self.name}']"
        serial = int(text(data, f"{own}/@t:note", t=T) or 0)
        assert serial >= self.heard, f"{self.name}: change {self.heard} was acknowledged, and is lost"
        assert serial <= self.sent, f"{self.name}: change {serial} was never made final, and is there"
        lines = [int(it) for it in find(data, f"//t:line[t:writer='{self.name}']/t:serial/text()", t=T)]
        is_whole = sorted(lines) == list(range(1, serial + 1)[-KEPT_LINES:])
        is_whole &= text(data, f"{own}/t:text", t=T) == (payload(serial) if serial else "")
        assert is_whole, f"{self.name}: change {serial} is half there"
        self.unheard += serial - self.heard
        self.heard = self.sent = serial


class History:
    """What the history has said after each restart, which it must never unsay."""

    def __init__(self):
        self.entries, self.trees = {}, {}

    def check(self, session):
        """Returns how many entries it has followed to today's running."""

        def tree(source):
            return etree.tostring(session.get_config(source=source))

        entries = {entry["id"]: entry for entry in commits(session)}
        assert max(entries, default=0) >= max(self.entries, default=0), "the history has lost its last entries"
        assert all(self.entries.setdefault(number, entry) == entry for number, entry in entries.items()), (
            "an id is reused"
        )
        if not entries:
            return 0
        running, numbers = tree("running"), list(entries)
        assert self.trees.setdefault(numbers[-1], running) == running, "running has changed without an entry"
        for number in self.trees.keys() & entries.keys():
            session.call(rollback(number, "candidate"))
            assert tree("candidate") == self.trees[number], f"commit {number} is not what it was"
        first, *later = numbers[-KEPT_LINES * 2 :]
        session.call(rollback(first, "candidate"))
        for number in later:
            session.call(as_patch_rpc(patch_of(session, number), "candidate"))
        assert tree("candidate") == running, "the last entries do not lead to running"
        session.call("<discard-changes/>")
        return len(later)


class Edits(Writer):
    def write(self, session, serial):
        self.sent = serial
        session.edit(change(self.name, serial))


class Patches(Writer):
    def write(self, session, serial):
        here = f'xmlns="{T}" xmlns:t="{T}"'
        new_entry = entry(self.name, f"<text>{payload(serial)}</text>", f'{here} t:note="{serial}"')
        self.sent = serial
        session.call(patch_rpc(patch_edits(self.name, serial, new_entry, line(self.name, serial, here))))


class HttpsPatches(Writer):
    def connect(self, server, netconf):
        return Https(server)

    def write(self, https, serial):
        new_entry = {"trial:entry": [{"@": {"trial:note": str(serial)}, "name": self.name, "text": payload(serial)}]}
        new_line = {"trial:line": [{"writer": self.name, "serial": serial}]}
        self.sent = serial
        body = patch_body(patch_edits(self.name, serial, new_entry, new_line))
        reply = https.request("PATCH", "/restconf/data", body, PATCH)
        if reply.status != 200:
            assert b'"in-use"' in reply.body, reply
            self.sent = self.heard


class Commits(Writer):
    pause = 0.03

    def write(self, session, serial):
        # A commit replaces all of running, so the others have to keep out.
        session.lock()
        session.edit(change(self.name, serial), "candidate")
        self.commit(session, serial)
        self.acknowledged += self.sent - self.heard
        self.heard = self.sent
        session.unlock()

    def commit(self, session, serial):
        self.sent = serial
        session.call("<commit/>")


class ConfirmedCommits(Commits):
    def commit(self, session, serial):
        persist, follow = self.random.choice([("", ""), ("<persist>p</persist>", "<persist-id>p</persist-id>")])
        session.call(f"<commit><confirmed/>{persist}</commit>")
        self.is_on_trial = True
        time.sleep(self.random.uniform(0, 0.005))
        # After a kill this fails, and so the change is known never to have been confirmed.
        assert texts(session, self.name) == {self.name: payload(serial)}
        self.is_on_trial = False
        if self.random.random() < 0.3:
            session.call(f"<cancel-commit>{follow}</cancel-commit>")
        else:
            self.sent = serial
            session.call(f"<commit>{follow}</commit>")


class Saves(Commits):
    """For a server with --startup."""

    def commit(self, session, serial):
        session.call("<commit/>")
        self.sent = serial
        session.call("<copy-config><source><running/></source><target><startup/></target></copy-config>")
