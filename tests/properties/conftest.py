"""Runs a property on each seed. YANGD_SEEDS=7 repeats one, and YANGD_SEEDS=100-999 is a long run."""

import os
import traceback
from collections import Counter

import pytest

from properties.trial import Trial

USUAL_SEEDS = range(8)


def seeds():
    first, _, last = os.environ.get("YANGD_SEEDS", "").partition("-")
    return range(int(first), int(last or first) + 1) if first else USUAL_SEEDS


@pytest.fixture
def holds(start, tmp_path_factory):
    """`holds(check, least)` calls `check` with a Trial for each seed.

    `least` says how often a run must meet each kind of case. Without that, a property could hold because the generator
    makes nothing that the server accepts.
    """

    def holds(check, least, **model_options):
        tally, failures, reports = Counter(), [], []
        for seed in seeds():
            trial = Trial(seed, tmp_path_factory.mktemp(f"seed{seed}-"), start, tally, **model_options)
            try:
                check(trial)
            except Exception as error:
                summary, file = f"YANGD_SEEDS={seed}: {error}".splitlines()[0], trial.folder / "report"
                modules = trial.model.modules().values()
                reports.append("\n".join([summary, *modules, *trial.transcript, traceback.format_exc()]))
                file.write_text(reports[-1])
                failures.append(f"{summary} ({file})")
            finally:
                trial.close()
        print(dict(sorted(tally.items())))
        if failures:
            pytest.fail("\n".join([reports[0], "The seeds that fail:", *failures]), pytrace=False)
        if len(seeds()) >= len(USUAL_SEEDS):
            rare = {kind: tally[kind] for kind, count in least.items() if tally[kind] < count}
            assert not rare, "the run met these cases too seldom to mean much"

    return holds
