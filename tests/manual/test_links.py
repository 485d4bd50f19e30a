"""Each link of the manual leads to a file, and to a heading if it names one."""

import pytest

from manual import markdown
from support import ROOT


def broken_links(page):
    for link in markdown.links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists():
            yield f"{link}: there is no such file"
        elif anchor and anchor not in markdown.anchors(target):
            yield f"{link}: that page's anchors are {', '.join(markdown.anchors(target))}"


@pytest.mark.parametrize("page", markdown.pages())
def test_every_link_leads_somewhere(page):
    if broken := list(broken_links(ROOT / page)):
        pytest.fail("\n".join([f"Correct these links of {page}:", *broken]), pytrace=False)


def test_a_broken_link_is_found(save):
    save("other.md", "# The `--flag`, twice\n\n```sh\n# comment\n```\n")
    page = save("page.md", "[a](other.md#the---flag-twice) [`b`](other.md#comment) [c](gone.md) [d](#none) `[e](code)`")
    assert [fault.partition(":")[0] for fault in broken_links(page)] == ["other.md#comment", "gone.md", "#none"]
