import json
import random
from operator import mul

import pytest

from burnline.pricing.fitting import Sample, fit
from support.logs import SONNET, claude_path, fresh_response, response, running_bill
from support.plugin import measure

MODEL = "claude-sonnet-9"
USUAL = (2, 10, 0.2, 2.5, 4, 10)


def samples(prices, count, seed=0):
    dice = random.Random(seed)
    mixes = [[*(dice.randrange(most) for most in (9000, 9000, 300_000, 20_000, 20_000)), 0] for _ in range(count)]
    return [Sample(tuple(mix), sum(map(mul, mix, prices)) / 1e6) for mix in mixes]


def ended(home, session, input, output, usd, model=MODEL, usage=None, **record):
    counts = {"input_tokens": input, "output_tokens": output} | (usage or {})
    bill = running_bill(input, output, usd=usd, model=model, session=session, start=f"2026-05-04T11:00:0{session}Z")
    home.write(
        claude_path(session=session), response(session, model=model, usage=counts, sessionId=session), bill | record
    )


def rates(home, model=MODEL):
    (row,) = (row for row in home.json("prices")["models"] if row["model"] == model and not row["options"])
    return row["prices"] and (row["prices"]["input"], row["prices"]["output"], row["listedBy"])


@pytest.mark.parametrize(
    ("prices", "count"),
    [(USUAL, 1), ((2, 10, 0.1, 2.5, 4, 10), 2), ((2, 12, 0.08, 2.5, 4, 10), 4), ((3, 20, 0.1, 5, 9, 10), 8)],
)
def test_as_few_prices_are_freed_as_it_takes(prices, count):
    found = fit(samples(prices, count))
    assert (found.prices.per_million, found.left_out) == (pytest.approx(prices[:5], rel=1e-4), [])


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("factor", [0.01, 0.7, 1.3, 40])
def test_a_record_that_the_others_contradict_moves_no_price(seed, factor):
    prices = (2, 10, 0.1, 2.5, 4, 10)
    given = samples(prices, 6, seed)
    given[seed % 6] = given[seed % 6]._replace(usd=given[seed % 6].usd * factor)
    found = fit(given)
    assert (found.prices.per_million, found.left_out) == (pytest.approx(prices[:5], rel=1e-4), [seed % 6])


def test_an_open_editor_learns_a_price_when_a_run_ends(home):
    home.write(claude_path(), fresh_response("open", model=MODEL))
    editor = home.editor()
    editor.status(lambda status: status["unpricedModels"] == [MODEL])
    ended(home, "1", 1000, 1000, 0.012)
    editor.status(lambda status: status["today"]["costUsd"] == pytest.approx(0.003) and not status["unpricedModels"])
    assert rates(home) == (2, 10, "claude-code")


def test_a_guess_or_another_speed_teaches_nothing(home):
    ended(home, "1", 1000, 1000, 0.012, hasUnknownModelCost=True)
    ended(home, "2", 1000, 1000, 0.072, usage={"speed": "fast"})
    assert rates(home) is None


def test_own_and_listed_rates_come_first_and_doctor_names_the_difference(home):
    home.configure(f'[prices."{MODEL}"]\ninput = 2\noutput = 10\n')
    ended(home, "1", 1000, 1000, 0.0121)
    ended(home, "2", 1000, 1000, 0.036, model=SONNET)
    assert home.totals()["costUsd"] == pytest.approx(0.012 + 0.018)
    found = home.ask("doctor")
    assert [(each["costUsd"], each["agentsUsd"]) for each in found["costChecks"]] == [(0.018, 0.036), (0.012, 0.0121)]
    assert [problem["reason"].split()[0] for problem in found["problems"]] == [SONNET]


def test_doctor_names_a_contradicted_record(home):
    for session, usd in enumerate((0.012, 0.012, 0.012, 0.3)):
        ended(home, str(session), 1000, 1000, usd)
    assert rates(home) == (2, 10, "claude-code")
    assert any("session 3" in problem["reason"] for problem in home.ask("doctor")["problems"])


@pytest.mark.parametrize("through", ["plugin", "status line"])
def test_a_running_sessions_total_prices_it_beside_a_listed_model(home, through):
    home.write(claude_path(), fresh_response(1, model=MODEL), fresh_response(2))
    if through == "plugin":
        home.output("install", "claude")
        measure(home, "one", [], cost={"usd": 0.0075})
    else:
        home.output("statusline", input=json.dumps({"session_id": "one", "cost": {"total_cost_usd": 0.0075}}))
    assert rates(home) == (2, 10, "claude-code")


def test_a_running_total_that_is_a_guess_teaches_nothing(home):
    home.write(claude_path(), fresh_response(1, model=MODEL))
    home.output("install", "claude")
    measure(home, "one", [], cost={"usd": 0.003, "hasUnknownPrice": True})
    home.totals()
    home.output("statusline", input=json.dumps({"session_id": "one", "cost": {"total_cost_usd": 0.004}}))
    assert rates(home) is None
