"""The manual's pages, and the examples, links and anchors in them."""

import re
from dataclasses import dataclass

from support import ROOT

_FENCE = re.compile(r"^( *)```(\S*).*\n((?s:.*?))^ *```$", re.M)


@dataclass(frozen=True)
class Example:
    page: str
    line: int
    language: str
    text: str
    lead: str
    """The paragraph before it, on one line."""

    def __str__(self):
        return f"{self.page}:{self.line} ({self.language or 'no language'})"


def pages():
    return ["README.md", "keys/README.md", *sorted(str(page.relative_to(ROOT)) for page in ROOT.glob("docs/**/*.md"))]


def examples(page):
    source = (ROOT / page).read_text()
    found = []
    for fence in _FENCE.finditer(source):
        indent, language, text = fence.groups()
        before = source[: fence.start()]
        lead = " ".join(before.rstrip().rpartition("\n\n")[2].split())
        found.append(Example(page, before.count("\n") + 1, language, re.sub(f"(?m)^{indent}", "", text), lead))
    return found


def links(file):
    """The targets of the links and images that stay inside the repository."""
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "", _prose(file)))
    return [target for target in targets if not re.match(r"[a-z]+:", target)]


def anchors(file):
    """The anchors that GitHub gives the headings."""
    headings = re.findall(r"^#+ (.*)", _prose(file), re.M)
    names = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    return [f"{name}-{count}" if (count := names[:at].count(name)) else name for at, name in enumerate(names)]


def _prose(file):
    return _FENCE.sub("", file.read_text())
