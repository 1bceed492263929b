"""Market days, and the venue's time: microseconds since 1970 in UTC."""

from collections.abc import Container
from datetime import UTC, date, datetime, time, timedelta
from typing import get_args
from zoneinfo import ZoneInfo

from exchange.reference.rulebook import Rulebook, Weekday

SECOND = 1_000_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY = timedelta(days=1)
_YEARS = range(1971, 2200)


def public_holidays(rules: Rulebook) -> Container[date]:
    import holidays  # Slow to load, and a venue with its own list never needs it.

    return holidays.country_holidays(rules.holiday_country, categories=rules.holiday_categories)


def clock_time(text: str) -> time:
    """A time of day that the settings have already checked."""
    hour, minute, second = map(int, f"{text}:0".split(":")[:3])
    return time(hour, minute, second)


class Calendar:
    def __init__(
        self, rules: Rulebook, holidays: tuple[date, ...] | None, declared: tuple[date, ...] = ()
    ) -> None:
        self._declared = declared
        self.zone = ZoneInfo(rules.timezone)
        self._weekend = {get_args(Weekday).index(day) for day in rules.weekend}
        self._holidays: Container[date] = frozenset(holidays or ())
        if holidays is None and rules.holiday_country:
            self._holidays = public_holidays(rules)

    def market_days(self, first: date, count: int) -> list[date]:
        """The first `count` market days on or after `first`."""
        days: list[date] = []
        day = first
        while len(days) < count:
            if self.is_market_day(day):
                days.append(day)
            day += _DAY
        return days

    def is_market_day(self, day: date) -> bool:
        if day.weekday() in self._weekend:
            return False
        return day not in self._holidays and day not in self._declared

    def instant(self, day: date, at: time = time.min) -> int:
        return _microseconds(datetime.combine(day, at, self.zone))

    def local(self, instant: int) -> datetime:
        return (_EPOCH + timedelta(microseconds=instant)).astimezone(self.zone)

    def parse(self, text: str) -> int:
        """An ISO 8601 date and time. Without an offset it is in the venue's zone."""
        try:
            moment = datetime.fromisoformat(text.strip())
        except ValueError:
            raise ValueError(f"{text!r} is not a time such as 2022-03-07T09:30:00") from None
        if moment.year not in _YEARS:
            raise ValueError(f"{text!r} is outside the years {_YEARS[0]} to {_YEARS[-1]}")
        return _microseconds(moment if moment.tzinfo else moment.replace(tzinfo=self.zone))


def _microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1)
