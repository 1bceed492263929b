"""What all the securities of one partition see: the rules, the day and the time.

Every partition holds its own copy, kept equal by the commands that go to them all.
"""

from datetime import date
from heapq import heappop, heappush

from exchange.core.events import Event
from exchange.reference.records import Account, Reference


class Context:
    def __init__(self, reference: Reference) -> None:
        self.reference = reference
        self.rules = reference.rules
        self.accounts: dict[str, Account] = {}
        self.default_board = ""
        self.phase_name = self.rules.resting_phase
        self.phase = self.rules.phases[self.phase_name]
        self.halted = False
        self.time = 0
        # Counts market days, so that a holiday declared later does not shorten an order's life.
        self.day_number = 0
        self.market_days: tuple[date, ...] = ()
        self.midnight = 0
        # Where the command in hand puts its events.
        self.events: list[Event] = []
        # A heap of (time, symbol, order ID).
        self._timers: list[tuple[int, str, int]] = []
        self.configure(reference)

    def configure(self, reference: Reference) -> None:
        self.reference = reference
        self.rules = reference.rules
        self.accounts = {account.account: account for account in reference.accounts}
        self.default_board = next(iter(self.rules.boards))
        known = self.phase_name in self.rules.phases
        self.enter_phase(self.phase_name if known else self.rules.resting_phase)

    def enter_phase(self, name: str) -> None:
        self.phase_name = name
        self.phase = self.rules.phases[name]

    def is_foreign(self, account: str) -> bool:
        known = self.accounts.get(account)
        return known is not None and known.foreign

    def set_timer(self, time: int, symbol: str, order_id: int) -> None:
        heappush(self._timers, (time, symbol, order_id))

    def next_timer(self) -> int | None:
        return self._timers[0][0] if self._timers else None

    def take_due_timers(self) -> list[tuple[int, str, int]]:
        due = []
        while self._timers and self._timers[0][0] <= self.time:
            due.append(heappop(self._timers))
        return due
