"""Decides whether this window follows the logs, or leaves that to another and only reads the ledger."""

from collections.abc import Callable

from burnline import __version__
from burnline.live.focus import Focus, State
from burnline.live.lead import Lead
from burnline.live.tail import Tail
from burnline.service.facade import Service
from burnline.system.host import host_name


class Duty:
    """The lead goes with the focus, so that the window in use hears of new work first."""

    def __init__(self, service: Service, focus: Focus, wake: Callable[[], None]) -> None:
        self._service, self._focus, self._wake = service, focus, wake
        self._host = host_name()
        self._work = self._current_work()
        self._wants_lead = False
        self.lead = Lead(self._work)
        self.tail: Tail | None = None  # while this window follows the logs

    def note_focus(self, state: State) -> None:
        self._wants_lead = state == "focused"
        if self._wants_lead:
            self._wake()

    def review(self) -> None:
        """Take the lead if it is vacant or due to this window, and stand by once another has taken it."""
        if (work := self._current_work()) != self._work:
            self.lay_down()
            self._work, self.lead, self._wants_lead = work, Lead(work), self._focus.is_foremost()
        if self._service.store.obstacle:  # its copy in memory is of no use to others, nor their work to it
            self.lead.give_up()
            self.tail = self.tail or Tail(self._service, self._wake)
            return
        role = self.lead.look(insist=self._wants_lead)
        if role == "standing by" and self.tail and self._focus.is_foremost():  # it seemed frozen, as after sleep
            role = self.lead.look(insist=True)
        if role != "standing by":
            relieves = role == "relieving" and not self._service.needs_scan
            self.tail, self._wants_lead = self.tail or Tail(self._service, self._wake, relieves=relieves), False
        elif self.tail:
            self.tail.read_logs()  # what it heard of before the other's watches were in place
            self.lay_down()

    def lay_down(self) -> None:
        self.lead.give_up()
        if self.tail:
            self.tail.close()
        self.tail = None

    def _current_work(self) -> object:
        """Say what a window must have in common with this one to follow the logs for it.

        The host is part of it, since a container can share the ledger and have other logs at the same paths.
        """
        settings, roots = self._service.config.settings, self._service.indexer.roots
        return __version__, self._host, roots, settings.poll, settings.sync_folder, settings.machine
