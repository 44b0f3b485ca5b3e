"""Decides when a running front end refreshes the limits unasked."""

from burnline.claude_code.refresh import homes_to_refresh
from burnline.domain.model import CLOCK_SKEW, MINUTE, Account, valid_text
from burnline.engine.alerts import owner
from burnline.ledger import claims, readings
from burnline.ledger.connection import writing
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.sources.claude.limits import SOURCE


def claim_refreshes(service: Service) -> list[str]:
    """The homes of the accounts that are in use and have no recent reading. Each goes to one window of all."""
    minutes, db, now = service.config.settings.refresh_minutes, service.store.db, service.clock()
    if not minutes or service.store.obstacle:
        return []
    since = now - minutes * MINUTE

    def is_due(history: History, account: Account) -> bool:
        is_in_use = not account.machine and history.accounts.last_request(account) >= since
        return (
            is_in_use
            and claims.is_free(db, _key(account), now)
            and not readings.last_seen(db, account, since, now + CLOCK_SKEW)
        )

    def due_accounts(history: History) -> list[Account]:
        return [account for account in history.accounts.of_source(SOURCE) if is_due(history, account)]

    if not (due := service.query(due_accounts)):
        return []
    with writing(db):
        ours = [account for account in due if claims.take(db, _key(account), now, now + minutes * MINUTE)]
    homes = homes_to_refresh(service)
    return service.query(lambda history: [h for h in homes if history.accounts.of_root(SOURCE, valid_text(h)) in ours])


def _key(account: Account) -> str:
    return owner("refresh", account.name)
