"""Does with each example what a reader would, and compares what comes of it with what the page shows.

| Example | What is done |
|---|---|
| Any, after "Save this as `NAME`" | It is written to that file, which is executable if it begins with `#!`. |
| `sh`, `console` | Each command is run. It must print the lines shown below it (after `# ` in `sh`), or else succeed. |
| `python` | It is run, and must print the `# ` lines that it ends with. |
| `xml` | The admin sends it as an operation, or as an edit if the words before it say "into running". |
| `xml`: `<rpc-reply>`, `<rpc-error>`, `<notification>` | The last reply or next notification must have all of it. |
| `text`, `json` | It must be what the last command printed. Text may be a part of that, or of the server's log. |

In what is shown, `...` stands for any text, and a time for any time.
"""

import json
import re
import shlex
import subprocess

from lxml import etree

from support import RpcError

_TIME = r"\d{4}-\d\d-\d\dT[\d:.]+Z"


class Reader:
    def __init__(self, terminal):
        self._terminal = terminal
        self._printed = ""
        self._reply = self._refusal = None

    def follow(self, language, text, lead=""):
        text = self._terminal.localised(text)
        if language == "xml" and text.startswith(("<rpc-reply", "<rpc-error", "<notification")):
            return self._compare_message(etree.fromstring(text))
        self.finish()
        if name := re.search(r"[Ss]ave [^.`]*as `([^`]+)`", lead):
            self._save(name[1], text)
        elif language in ("sh", "console"):
            for command, shown in _commands(text, language):
                self._run(command, shown)
        elif language == "python":
            shown = re.search(r"(^# .*\n)*\Z", text, re.M)[0]
            self._run(f"python3 -c {shlex.quote(text)}", re.sub("(?m)^# ", "", shown))
        elif language == "xml":
            self._send(text, lead)
        elif language == "json":
            assert json.loads(text) == json.loads(self._printed), f"what was printed is:\n{self._printed}"
        else:
            assert language == "text", "only a file can be in this language: put 'Save this as `NAME`' before it"
            seen = self._printed + self._terminal.log()
            assert re.search(_pattern(text), seen), f"what was printed and logged is:\n{seen}"

    def finish(self):
        assert not self._refusal, f"a request was refused, and the page does not show that: {self._refusal}"

    def _save(self, name, text):
        file = self._terminal.home / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
        if text.startswith("#!"):
            file.chmod(0o755)

    def _run(self, command, shown):
        status, self._printed = self._terminal.run(command)
        outcome = f"{command}\nexits with {status} and prints:\n{self._printed}"
        if not shown:
            assert status == 0, outcome
        elif re.match(r"yangd( -|$)", command):
            # A server prints much, of which a page shows a part.
            assert re.search(_pattern(shown), self._printed), outcome
        else:
            assert re.fullmatch(_pattern(shown), self._printed.strip()), outcome

    def _send(self, text, lead):
        if "into running" in lead:
            text = f"<edit-config><target><running/></target><config>{text}</config></edit-config>"
        try:
            self._reply = self._terminal.session().call(text)
        except RpcError as error:
            self._reply, self._refusal = error.reply, error

    def _compare_message(self, shown):
        kind, message = etree.QName(shown).localname, self._reply
        if kind == "notification":
            message = self._terminal.session().notification()
        elif kind == "rpc-error":
            assert self._refusal, "the request was not refused"
            message, self._refusal = self._refusal.element, None
        assert _has(message, shown), f"the server sent:\n{etree.tostring(message, pretty_print=True).decode()}"


def _commands(text, language):
    """Each whole command, with the output that is shown for it."""
    found, command = [], ""
    for line in text.splitlines(keepends=True):
        is_output = line.startswith("#") if language == "sh" else not line.startswith("$ ")
        if is_output and not command:
            assert found, "output is shown before any command"
            found[-1][1] += re.sub("^# ?", "", line) if language == "sh" else line
        elif command or line.strip():
            command += line if command else line.removeprefix("$ ")
            if _is_whole(command):
                found.append([command, ""])
                command = ""
    assert not command, f"this command is not whole: {command}"
    return found


def _is_whole(command):
    # An open here-document draws only a warning.
    return not command.endswith("\\\n") and not subprocess.run(["bash", "-nc", command], capture_output=True).stderr


def _pattern(shown):
    parts = re.split(rf"(\.\.\.|{_TIME})", shown.strip())
    return "".join(
        "(?s:.*)" if part == "..." else _TIME if re.fullmatch(_TIME, part) else re.escape(part) for part in parts
    )


def _has(element, shown):
    """Whether the element has the shown name, attributes and text, and the shown children in their order."""
    name, children = etree.QName(shown), iter(element)
    return (
        (element.tag if name.namespace else etree.QName(element).localname) == shown.tag
        and all(element.get(attribute) == value for attribute, value in shown.items())
        and re.fullmatch(_pattern(shown.text or ""), (element.text or "").strip())
        and all(any(_has(child, wanted) for child in children) for wanted in shown)
    )
