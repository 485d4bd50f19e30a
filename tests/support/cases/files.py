"""Reading the files of cases."""

import re
from dataclasses import dataclass

from ..paths import ROOT

MODELS = ROOT / "tests/models"


@dataclass
class Case:
    name: str
    purpose: str
    steps: list[tuple[str, str]]  # The place of each, and its text.


def all_cases():
    return [case for file in sorted((ROOT / "tests/protocol/cases").glob("*.txt")) for case in _read(file)]


def _read(file):
    cases, shared = [], []
    steps = shared
    for number, line in enumerate(file.read_text().splitlines(), 1):
        if heading := re.fullmatch(r"== (\S+): (.+)", line):
            steps = list(shared)
            cases.append(Case(f"{file.stem}/{heading[1]}", heading[2], steps))
        elif line.startswith(" "):
            place, text = steps.pop()
            steps.append((place, f"{text} {line.strip()}"))
        elif line and not line.startswith("#"):
            steps.append((f"{file.name}:{number}", line))
    return cases
