"""Makes each market day's timetable. The core keeps what is left of it across restarts."""

from datetime import date, time, timedelta
from typing import NamedTuple

from exchange.core.commands import Command, EnterPhase, Retime, StartDay, Step
from exchange.core.context import Context
from exchange.reference.calendar import Calendar, clock_time
from exchange.reference.records import Reference
from exchange.reference.rulebook import LONGEST_SETTLEMENT

_DAY = timedelta(days=1)


class Due(NamedTuple):
    time: int
    phase: str
    command: Command


class Schedule:
    def __init__(self, reference: Reference) -> None:
        self._rules = reference.rules
        self.calendar = Calendar(reference.rules, reference.holidays)

    def next_due(self, context: Context, now: int) -> Due:
        """An edited schedule can put a step in the past. It is then due now."""
        if context.timetable:
            step = context.timetable[0]
            return Due(max(now, step.time), step.phase, EnterPhase(step.phase, step.track))
        earliest = self.calendar.local(now).date()
        if context.market_days:
            earliest = max(earliest, context.market_days[0] + _DAY)
        days = self.calendar.market_days(
            earliest, max(self._rules.max_order_days, LONGEST_SETTLEMENT) + 1
        )
        timetable = self._timetable(days[0])
        new_day = StartDay(tuple(days), self.calendar.instant(days[0], time(12)), timetable)
        return Due(max(now, timetable[0].time), timetable[0].phase, new_day)

    def retime(self, context: Context) -> Retime:
        """The steps still to come today, at this schedule's times."""
        left = {(step.track, step.phase) for step in context.timetable}
        steps = self._timetable(context.market_days[0])
        return Retime(tuple(step for step in steps if (step.track, step.phase) in left))

    def last_occurrence(self, daily: time, now: int) -> int:
        today = self.calendar.local(now).date()
        instant = self.calendar.instant(today, daily)
        return instant if instant <= now else self.calendar.instant(today - _DAY, daily)

    def _timetable(self, day: date) -> tuple[Step, ...]:
        times = {name: clock_time(text) for name, text in self._rules.schedule.items()}
        steps = [
            Step(self.calendar.instant(day, times[phase.starts]), track, name)
            for track, phases in self._rules.tracks.items()
            for name, phase in phases.items()
        ]
        return tuple(sorted(steps, key=lambda step: step.time))
