"""Turns a status into alerts and webhook messages, each of which one window alone gives."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

from burnline.domain.model import HOUR, MINUTE
from burnline.engine import alerts
from burnline.engine.alerts import Alert
from burnline.engine.blocks import Window
from burnline.ledger import claims, outbox
from burnline.ledger.connection import writing
from burnline.live.focus import Focus
from burnline.notify.payloads import payload, target_of
from burnline.params import Params
from burnline.render import messages
from burnline.render.messages import Message
from burnline.results import Block, Status
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.service.limits import blocks
from burnline.service.reports import reports
from burnline.settings import Webhook

_LATE_SUMMARY = 12 * HOUR  # a block that ended while the machine slept is still posted, up to this late


class Alerts:
    def __init__(self, service: Service, status: Status) -> None:
        self._service, self._settings = service, service.config.settings
        self._db, self._moment = service.store.db, service.moment(Params())
        self._leading = [limit for limit in status.limits if limit.lead]
        self._due = service.query(partial(self._find_due, status))

    def _find_due(self, status: Status, history: History) -> list[Alert]:
        now, accounts = self._moment.now, history.accounts
        just_reset = accounts.hit_and_reset(now - alerts.NEWS_AGE)
        above_usd = self._settings.cache_alert_usd
        expiries = [] if above_usd is None else alerts.before_expiries(status, above_usd, now)
        return [
            *expiries,
            *alerts.due(status, just_reset, now, lambda reading: accounts.of_root(reading.source, reading.root)),
        ]

    def editor_alerts(self, focus: Focus | None = None) -> list[Message]:
        new = self._unclaimed("editor", self._due) if self._settings.alerts else []
        if focus:
            ready = focus.may_give([alert.keys[0] for alert in new], self._moment.now)
            new = [alert for alert in new if alert.keys[0] in ready]
        if not new:
            return []
        new.sort(key=lambda alert: alert.severity == "critical")  # the last one stays in view
        with writing(self._db):
            return [self._describe(alert) for alert in new if self._claim("editor", alert)]

    def queue_webhooks(self) -> None:
        if not self._settings.webhooks or self._service.store.obstacle:  # windows could not agree on who sends
            return
        now = self._moment.now
        set_at = {webhook: self._first_seen(webhook) for webhook in self._settings.webhooks}
        self._queue_alerts(set_at)
        since = max(min(set_at.values()), now - _LATE_SUMMARY)
        for key, window, message in self._service.query(lambda history: list(self._completed(history, since))):
            with writing(self._db):
                if claims.take(self._db, key, _middle(window), window.end):
                    for webhook in (each for each in set_at if set_at[each] < window.end):
                        self._queue(webhook, message, due_at=now)

    def forget_webhooks(self, removed: Collection[Webhook]) -> None:
        """Forget when removed webhooks were first seen, so that one that is set again is new."""
        if removed:
            with writing(self._db):
                for webhook in removed:
                    claims.release(self._db, _first_seen_key(webhook))

    def _first_seen(self, webhook: Webhook) -> int:
        if (first_seen := claims.held_until(self._db, key := _first_seen_key(webhook))) is None:
            with writing(self._db):
                claims.take(self._db, key, 0, first_seen := self._moment.now)
        return first_seen

    def _queue_alerts(self, set_at: Mapping[Webhook, int]) -> None:
        """Queue the alerts that are news for each webhook. What old logs hold is none: it waits for fresh usage."""
        now = self._moment.now

        def news(due: Sequence[Alert], first_seen: int) -> list[Alert]:
            return [a for a in due if a.caused_at >= (first_seen if a.severity == "ok" else now - alerts.NEWS_AGE)]

        if not (new := self._unclaimed("webhook", news(self._due, min(set_at.values())))):
            return
        with writing(self._db):
            if claimed := [alert for alert in new if self._claim("webhook", alert)]:
                due_at = max(now, claims.held_until(self._db, "cooldown") or 0)
                claims.hold(self._db, "cooldown", due_at + round(self._settings.cooldown_minutes * MINUTE))
                for webhook, first_seen in set_at.items():
                    if own := news(claimed, first_seen):
                        self._queue(webhook, messages.combined([*map(self._describe, own)]), due_at)

    def _completed(self, history: History, since: int) -> Iterator[tuple[str, Window, Message]]:
        now, zone = self._moment.now, self._moment.zone
        for account in (each for each in history.accounts if not each.machine):
            # A manual block loses its effect at its very end, so ask as of just before.
            manual = self._service.manual_start_at(now - 2 * MINUTE)
            for window in blocks.windows_of(history, account, since, now, manual):
                key = f"block {alerts.owner(account.source, account.name)}"
                if window.gap or now < window.end or not claims.is_free(history.db, key, _middle(window)):
                    continue
                block, _ = blocks.counted(history, account, window, now)
                selection = blocks.during(account, window)
                projects, sessions = (reports.report(history, selection, by, zone) for by in ("project", "session"))
                yield key, window, self._led(messages.block_completed(block, projects.rows, sessions.rows, zone), block)

    def _led(self, summary: Message, block: Block) -> Message:
        """Put the longer limit at the head of a block's summary, if the account has no 5-hour limit."""
        now, zone, remaining = self._moment.now, self._moment.zone, self._settings.show_remaining
        for limit in self._leading:
            if (limit.source, limit.account) == (block.source, block.account):
                return messages.with_its_limit_first(summary, block, limit, now, zone, remaining=remaining)
        return summary

    def _queue(self, webhook: Webhook, message: Message, due_at: int) -> None:
        outbox.add(self._db, target_of(webhook), payload(webhook, message), self._moment.now, due_at)

    def _unclaimed(self, channel: str, due: Sequence[Alert]) -> list[Alert]:
        return [alert for alert in due if claims.is_free(self._db, f"{channel} {alert.keys[0]}", alert.held_at)]

    def _claim(self, channel: str, alert: Alert) -> bool:
        own, *_ = [claims.take(self._db, f"{channel} {key}", alert.held_at, alert.until) for key in alert.keys]
        return own

    def _describe(self, alert: Alert) -> Message:
        return messages.alert(alert, self._moment.now, self._moment.zone, remaining=self._settings.show_remaining)


def _first_seen_key(webhook: Webhook) -> str:
    return f"webhook first seen {target_of(webhook)}"


def _middle(window: Window) -> int:
    """Find the instant that stands for a block.

    A block counts as posted if a posted one covers its middle, since a new reading can shift its ends.
    """
    return (window.start + window.end) // 2
