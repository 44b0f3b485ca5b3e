"""Decides when a running front end refreshes the limits unasked."""

from burnline.ledger import claims, readings
from burnline.ledger.connection import writing
from burnline.ledger.lookups import Timeline
from burnline.model import FIVE_HOUR_MINUTES, MINUTE
from burnline.service.facade import Service


def claim_refresh(service: Service) -> bool:
    """Only while Claude is in use, if no other source has a recent reading, and in one window."""
    settings, db, now = service.config.settings, service.store.db, service.clock()
    if not settings.refresh_minutes or service.store.obstacle:
        return False
    interval = settings.refresh_minutes * MINUTE
    newest = readings.latest(db, "claude", FIVE_HOUR_MINUTES, None, now, 1)
    is_fresh = bool(newest) and newest[0].observed_at > now - interval
    if is_fresh or not claims.is_free(db, "refresh", now) or not Timeline(db, "claude").first_from(now - interval):
        return False
    with writing(db):
        return claims.take(db, "refresh", now, now + interval)
