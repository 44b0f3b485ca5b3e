"""Whatever a ledger goes through, it reports the same as one that saw everything as it happened."""

from random import Random

import pytest

from support.histories import History

STEPS = 24


def compare(history):
    history.steps.append("compare")
    tested, reference = (ledger.reports(history.project) for ledger in (history.tested, history.reference))
    for name in reference:
        assert tested[name] == reference[name], f"the report by {name} differs"
    # A fault in reading would mislead both ledgers alike.
    assert {session: row["tokens"]["total"] for session, row in tested["session"].items()} == history.spent


@pytest.mark.parametrize("seed", range(10))
def test_every_report_equals_that_of_a_ledger_that_saw_everything(home, seed):
    history = History(home, random := Random(seed))
    try:
        for _ in range(STEPS):
            history.take_step()
            if random.random() < 0.2:  # not always, since a report makes the ledger catch up
                compare(history)
        compare(history)
    except Exception as error:
        error.add_note("\n  ".join([f"The steps of seed {seed}:", *history.steps]))
        raise
