"""Entries in, and what counts out. An entry's time, in minutes, is also its family and its name in the results."""

from copy import deepcopy

import pytest

from burnline.domain.model import MINUTE, Request, Role, Span, Trait
from burnline.ledger.counting.totals_against_records import COUNTS, Entry, netted, rests_of

ASIDE, PAID, LOWER_BOUND = Trait.ASIDE, Trait.PAID, Trait.LOWER_BOUND


def entry(role, minute, model="a", usd=0.0, span=None, **fields):
    return Entry(Request(minute, 0, minute * MINUTE, 0, 0, role, logged_cost=usd, **fields), model, span=span)


def record(minute, output=10, **fields):
    return entry(Role.RECORDED, minute, output=output, **fields)


def mirror(minute, output=10, **fields):
    return entry(Role.MIRRORED, minute, output=output, **fields)


def partial(minute, output=10):
    return entry(Role.PARTIAL, minute, None, output=output)


def checkpoint(minute, usd):
    return entry(Role.CHECKPOINT, minute, None, usd, Span(minute, 0, minute * MINUTE))


def total(minute, requests, output, since=0, until=None, is_running=False, **fields):
    span = Span(minute, since * MINUTE, (until or minute) * MINUTE, is_running)
    return entry(Role.TOTAL, minute, span=span, stands_for=requests, output=output, **fields)


def summary(entry):
    """Its counts, cost and marks, without those that are zero."""
    request = entry.request
    facts = {name: getattr(request, name) for name in COUNTS}
    facts |= {
        "usd": round(request.logged_cost + request.shared_cost, 9),
        "marks": request.traits & (PAID | LOWER_BOUND),
    }
    facts |= {"requests": request.stands_for} if request.role == Role.REST else {}
    return {name: value for name, value in facts.items() if value}


def counted(entries):
    return {
        f"rest of {each.request.family}" if each.request.role == Role.REST else each.request.family: summary(each)
        for each in entries
        if not each.is_replay
    }


def plain(output=10, **more):
    return {"output": output, **more}


def paid(usd, output=10, **more):
    return plain(output, usd=usd, marks=PAID, **more)


SESSIONS = {
    "a record beats its mirror, however late": ([record(1), mirror(900)], {1: plain()}),
    "and takes its cost and reasoning": ([record(1), mirror(2, usd=2, reasoning=3)], {1: plain(usd=2, reasoning=3)}),
    "a mirror that knows the cache writes beats its record": (
        [record(1, input=5), mirror(2, cache_write=5)],
        {2: plain(cache_write=5)},
    ),
    "other counts or another model are another request": (
        [record(1), mirror(2, 11), mirror(3, model="b"), mirror(4, input=1)],
        {1: plain(), 2: plain(11), 3: plain(), 4: plain(input=1)},
    ),
    "a record takes only the nearest mirror": ([mirror(1), record(5), mirror(6)], {1: plain(), 5: plain()}),
    "a mirror beats a partial record ten minutes away": ([partial(1), mirror(11)], {11: plain()}),
    "but not eleven": ([partial(1), mirror(12)], {1: plain(marks=LOWER_BOUND), 12: plain()}),
    "a record and its mirror beat only one partial record": (
        [record(1), partial(2), mirror(3), partial(4)],
        {1: plain(), 4: plain(marks=LOWER_BOUND)},
    ),
    "an aside beats none": ([record(1, traits=ASIDE), partial(2)], {1: plain(), 2: plain(marks=LOWER_BOUND)}),
    "a partial record with no output is nothing": ([partial(1, 0)], {}),
    "an earlier netting is undone": (
        [record(1, shared_cost=3.0, traits=PAID), entry(Role.REST, 2, output=5)],
        {1: plain()},
    ),
    "a checkpoint is shared by tokens": (
        [record(1, 9), record(2, 29), checkpoint(3, 4), record(4)],
        {1: paid(1, 9), 2: paid(3, 29), 4: plain()},
    ),
    "among those with no cost": ([record(1, usd=1), record(2), checkpoint(3, 4)], {1: plain(usd=1), 2: paid(3)}),
    "or else among all": ([record(1, usd=1), record(2, usd=2), checkpoint(3, 5)], {1: paid(2), 2: paid(3)}),
    "a checkpoint takes no cost back": ([record(1, usd=5), checkpoint(2, 1)], {1: paid(5)}),
    "a checkpoint with no request is a rest": ([checkpoint(1, 4)], {"rest of 1": {"usd": 4}}),
    "a total that its requests fill leaves nothing": ([record(1), total(2, 1, 10)], {1: plain()}),
    "a total leaves what its span lacks": (
        [record(1), record(2), total(3, 3, 25, since=1, input=7), record(4)],
        {1: plain(), 2: plain(), 4: plain(), "rest of 3": plain(15, input=7, requests=2)},
    ),
    "no count of a rest is negative": (
        [record(1, input=9), total(2, 1, 15, input=7)],
        {1: plain(input=9), "rest of 2": plain(5)},
    ),
    "a total completes a partial record": (
        [partial(1), total(2, 1, 10, input=7)],
        {1: plain(), "rest of 2": {"input": 7}},
    ),
    "a total holds only the newest requests that fit its number": (
        [record(1, 1), record(2), total(3, 1, 15)],
        {1: plain(1), 2: plain(), "rest of 3": plain(5)},
    ),
    "and its output": (
        [record(1), record(2), total(3, 2, 15)],
        {1: plain(), 2: plain(), "rest of 3": plain(5, requests=1)},
    ),
    "a total holds no request of another model": (
        [record(1, model="b"), total(2, 1, 10)],
        {1: plain(), "rest of 2": plain(requests=1)},
    ),
    "an aside is in a total's cost, and not in its counts": (
        [record(1, usd=1, traits=ASIDE), total(2, 1, 10, usd=3)],
        {1: paid(1), "rest of 2": paid(2, requests=1)},
    ),
    "a total's cost is split by the number of requests": (
        [record(1), total(2, 4, 15, usd=8)],
        {1: paid(2), "rest of 2": paid(6, 5, requests=3)},
    ),
    "each model pays for its own": (
        [record(1), record(2, model="b"), total(3, 1, 10, until=4, usd=1), total(4, 1, 10, model="b", usd=5)],
        {1: paid(1), 2: paid(5)},
    ),
    "checkpoints pay first, even if they come later": (
        [record(1), total(2, 2, 15, usd=5), checkpoint(3, 1)],
        {1: paid(1), "rest of 2": paid(4, 5, requests=1)},
    ),
    "a checkpoint has paid for its requests' input": (
        [partial(1), checkpoint(2, 1), total(3, 1, 10, input=7)],
        {1: paid(1), "rest of 3": {"input": 7, "marks": PAID}},
    ),
    "a checkpoint's rest is not paid twice": (
        [checkpoint(1, 2), total(2, 1, 10, usd=5)],
        {"rest of 1": {"usd": 2}, "rest of 2": paid(3, requests=1)},
    ),
    "a total that began again from zero is no bill of older requests": (
        [record(1, usd=9), record(2), total(3, 1, 10, usd=2)],
        {1: plain(usd=9), 2: paid(2)},
    ),
    "a running total is left alone": ([record(1), total(2, 2, 15, is_running=True)], {1: plain()}),
}


@pytest.mark.parametrize(("session", "expected"), SESSIONS.values(), ids=SESSIONS)
def test_what_counts_in_a_session(session, expected):
    before = deepcopy(session)
    entries = netted([session], {})
    assert counted(entries) == expected
    assert session == before
    assert netted([entries], {}) == entries


@pytest.mark.parametrize(("copied", "output", "requests"), [(set(), 40, 4), ({1}, 30, 3), ({2}, 20, 2)])
def test_a_forks_total_covers_its_parent_up_to_the_last_copied_line(copied, output, requests):
    parent, fork = [record(1), record(2), record(3)], [record(4), total(5, 5, 50)]
    assert counted(netted([parent, fork], {5: copied}))["rest of 5"] == plain(output, requests=requests)


@pytest.mark.parametrize(
    ("covered", "expected"),
    [
        ([], {"a": (20, []), "b": (50, [])}),
        ([record(1), record(2, model="b")], {"a": (10, [1]), "b": (40, [2])}),
        ([record(1, model="alias")], {"a": (20, []), "b": (40, [1])}),
        ([record(1, traits=ASIDE)], {"a": (20, [1]), "b": (50, [])}),
        ([record(1, 25)], {"a": (-5, [1]), "b": (50, [])}),
    ],
    ids=["no request", "by model", "an alias goes to the largest", "an aside takes nothing", "below zero"],
)
def test_the_output_that_is_left_of_each_total_and_whose_it_was(covered, expected):
    totals = [total(8, 1, 20), total(9, 1, 50, model="b")]
    before = deepcopy((totals, covered))
    rests = rests_of(totals, covered)
    assert {rest.model: (rest.request.output, [each.request.family for each in own]) for rest, own in rests} == expected
    assert (totals, covered) == before
