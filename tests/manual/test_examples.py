"""The manual's examples work as shown, and each has a test that runs it."""

import pytest

from manual import markdown
from manual.ledger import FOLLOWED, NOT_RUN, RUN_ELSEWHERE, has_mark, is_in
from manual.reader import Reader
from manual.terminal import Terminal
from support import ROOT

HOW_TO_MEND = """Add one line for each to tests/manual/ledger.py:
  in FOLLOWED,      "{page}": Setting(),                   to have it run as tests/manual/reader.py describes;
  in RUN_ELSEWHERE, "{page}": {{"sh": "tests/FILE.py"}},     if that test reads it from the page and runs it;
  in NOT_RUN,       "{page}": {{"WORDS IN IT": "Reason."}},  if no test can run it."""


@pytest.fixture
def terminal(request, tmp_path, keyring):
    terminal = Terminal(tmp_path, keyring)
    yield terminal
    terminal.close()
    request.node.add_report_section("teardown", "server log", terminal.log()[-4000:])


def left_to_follow(page):
    return [each for each in markdown.examples(page) if not is_in(NOT_RUN, each) and not is_in(RUN_ELSEWHERE, each)]


@pytest.mark.parametrize("page", FOLLOWED)
def test_a_page_works_as_shown(page, terminal):
    setting, reader = FOLLOWED[page], Reader(terminal)
    before, after = dict(setting.before), dict(setting.after)

    def take(steps, example):
        for mark in [mark for mark in steps if has_mark(example, mark)]:
            for step in steps.pop(mark):
                reader.follow("xml" if step.startswith("<") else "sh", step + "\n")

    examples = left_to_follow(page)
    assert examples, "the page has nothing left to follow: take it out of FOLLOWED in tests/manual/ledger.py"
    for example in examples:
        text = example.text
        for old, new in setting.instead.items():
            text = text.replace(old, new)
        try:
            take(before, example)
            reader.follow(example.language, text, example.lead)
            take(after, example)
        except AssertionError as error:
            raise AssertionError(f"{example}, or its Setting in tests/manual/ledger.py: {error}") from None
    reader.finish()
    assert not before and not after, "these marks of tests/manual/ledger.py pick no example"


@pytest.mark.parametrize("page", markdown.pages())
def test_every_example_is_run(page):
    if page not in FOLLOWED and (unrun := left_to_follow(page)):
        listed = ", ".join(map(str, unrun))
        pytest.fail(f"Nothing runs {listed}.\n{HOW_TO_MEND.format(page=page)}", pytrace=False)


def test_the_ledger_has_nothing_stale():
    stale = [
        f"{page}: {mark!r} picks no example"
        for table in (RUN_ELSEWHERE, NOT_RUN)
        for page, marks in table.items()
        for mark in marks
        if not any(has_mark(example, mark) for example in markdown.examples(page))
    ]
    stale += [
        f"{test} does not read {page}"
        for page, tests in RUN_ELSEWHERE.items()
        for test in set(tests.values())
        if page.rpartition("/")[2].removesuffix(".md") not in (ROOT / test).read_text()
    ]
    assert not stale, "correct or remove these entries of tests/manual/ledger.py"


@pytest.mark.parametrize(
    "steps",
    [
        [("sh", "false\ntrue\n")],
        [("sh", "false | cat\n")],
        [("sh", "echo one\n# two\n")],
        [("sh", "echo one; echo two\n# one\n")],
        [("console", "$ echo one\ntwo\n")],
        [("python", "print(1)\n# 2\n")],
        [("sh", "yangd --module no-such-module\n")],
        [("sh", "echo one\n"), ("text", "two\n")],
        [("sh", "echo [1]\n"), ("json", "[2]\n")],
        [("toml", "saved = false\n")],
        [("sh", "yangd\n"), ("xml", "<no-such-operation/>")],
        [("sh", "yangd\n"), ("xml", "<commit/>"), ("xml", "<rpc-reply><data/></rpc-reply>")],
    ],
)
def test_a_wrong_example_fails(steps, terminal):
    reader = Reader(terminal)
    for step in steps[:-1]:
        reader.follow(*step)
    with pytest.raises(AssertionError):
        reader.follow(*steps[-1])
        reader.finish()
