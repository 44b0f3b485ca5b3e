"""The part of `doctor` that sets burnline's costs beside an agent's own."""

from collections import defaultdict
from itertools import groupby

from burnline.domain.model import Tariff, to_datetime
from burnline.domain.sums import Tally
from burnline.ledger import own_costs
from burnline.ledger.queries import usage
from burnline.ledger.queries.usage import Selection
from burnline.pricing.learned import LISTED_BY
from burnline.pricing.names import unstamped
from burnline.render import words
from burnline.results import CostCheck, FileProblem
from burnline.service import learning
from burnline.service.history import History

_TOLERANCE = 0.02


def checks(history: History) -> list[CostCheck]:
    compared: dict[str, list[tuple[Tally, float]]] = defaultdict(list)
    all_runs = own_costs.comparable_runs(history.db)
    for (session, since, until), runs in groupby(all_runs, lambda run: (run.session, run.since, run.until)):
        models = usage.grouped(history.db, Selection(session=session, since=since + 1, until=until + 1), "model")
        ours = Tally.by_key((unstamped(model or ""), tally) for model, tally in models.items())
        for run in runs:
            if run.model in ours:
                compared[run.model].append((ours[run.model], run.usd))
    found = []
    for model, pairs in sorted(compared.items()):
        own, theirs = Tally.sum(tally for tally, _ in pairs), sum(usd for _, usd in pairs)
        found.append(CostCheck(model, len(pairs), None if own.unpriced else round(own.cost, 8), round(theirs, 8)))
    return found


def problems(history: History, found: list[CostCheck]) -> list[FileProblem]:
    told = [
        f"{check.model} costs {words.dollars(check.cost_usd)} here, but {words.dollars(check.agents_usd)} in Claude"
        f" Code's own records, over {words.plural(check.runs, 'run')}. One of the two has an old or a custom price."
        for check in found
        if check.cost_usd is not None and abs(check.cost_usd - check.agents_usd) > _TOLERANCE * check.agents_usd
    ]
    for model in (check.model for check in found):
        if any(rate.listed_by == LISTED_BY for rate in history.rates_of(Tariff(None, model))):
            told += [
                f"the record of session {run.session} at {to_datetime(run.at):%Y-%m-%d %H:%M} UTC is left out of the"
                f" learned rates of {model}, since the others contradict its {words.dollars(run.usd)}."
                for run in learning.contradicted(history.db, model)
            ]
    return [FileProblem("prices", reason) for reason in told]
