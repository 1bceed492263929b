"""What the day does next. The market's own day and phase say where the schedule stands."""

from datetime import date, time, timedelta
from typing import NamedTuple

from exchange.core.commands import Command, EnterPhase, StartDay
from exchange.core.context import Context
from exchange.reference.calendar import Calendar
from exchange.reference.records import Reference
from exchange.reference.settings import clock_time

_DAY = timedelta(days=1)


class Step(NamedTuple):
    time: int
    phase: str
    commands: list[Command]


class Schedule:
    def __init__(self, reference: Reference) -> None:
        self._rules = reference.rules
        self.calendar = Calendar(reference.rules, reference.holidays)

    def next_step(self, context: Context, now: int) -> Step:
        names = list(self._rules.phases)
        if context.phase_name != names[-1]:
            phase = names[names.index(context.phase_name) + 1]
            return Step(self._start(context.market_days[0], phase, now), phase, [EnterPhase(phase)])
        earliest = self.calendar.local(now).date()
        if context.market_days:
            earliest = max(earliest, context.market_days[0] + _DAY)
        days = self.calendar.market_days(earliest, self._rules.max_order_days + 1)
        new_day = StartDay(tuple(days), self.calendar.instant(days[0] + _DAY))
        return Step(self._start(days[0], names[0], now), names[0], [new_day, EnterPhase(names[0])])

    def last_occurrence(self, daily: time, now: int) -> int:
        today = self.calendar.local(now).date()
        instant = self.calendar.instant(today, daily)
        return instant if instant <= now else self.calendar.instant(today - _DAY, daily)

    def _start(self, day: date, phase: str, now: int) -> int:
        """An edited schedule can put a step in the past. It then runs now."""
        starts = clock_time(self._rules.schedule[self._rules.phases[phase].starts])
        return max(now, self.calendar.instant(day, starts))
