"""FIX's UTCTimestamp and LocalMktDate. An instant is microseconds since 1970."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import Final

_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_SECOND: Final = timedelta(seconds=1)
_WHOLE_SECONDS: Final = re.compile(r"(\d{4})(\d\d)(\d\d)-(\d\d):(\d\d):([0-5]\d|60)", re.ASCII)
_WHOLE_LENGTH: Final = 17
_CACHE_SIZE: Final = 1000
# A busy session sends the same second over and over.
_parsed: Final[dict[str, int]] = {}
_written: Final[dict[int, str]] = {}
_days: Final[dict[date, str]] = {}


def is_digits(text: str) -> bool:
    return text.isdigit() and text.isascii()


def parse_timestamp(text: str) -> int | None:
    """FIX 4.4 has only milliseconds, but engines send up to picoseconds."""
    instant = _parsed.get(text)
    if instant is not None:
        return instant
    whole, fraction = text[:_WHOLE_LENGTH], text[_WHOLE_LENGTH + 1 :]
    if len(text) > _WHOLE_LENGTH:
        start = parse_timestamp(whole)
        if start is None or text[_WHOLE_LENGTH] != "." or not is_digits(fraction):
            return None
        instant = start + int((fraction + "00000")[:6])
    else:
        match = _WHOLE_SECONDS.fullmatch(whole)
        if match is None:
            return None
        year, month, day, hour, minute, second = [int(part) for part in match.groups()]
        try:
            moment = datetime(year, month, day, hour, minute, tzinfo=UTC)
        except ValueError:
            return None
        instant = ((moment - _EPOCH) // _SECOND + second) * 1_000_000
    if len(_parsed) >= _CACHE_SIZE:
        _parsed.clear()
    _parsed[text] = instant
    return instant


def timestamp_text(instant: int) -> str:
    seconds = instant // 1_000_000
    whole = _written.get(seconds)
    if whole is None:
        if len(_written) >= _CACHE_SIZE:
            _written.clear()
        whole = _written[seconds] = (_EPOCH + seconds * _SECOND).strftime("%Y%m%d-%H:%M:%S")
    return f"{whole}.{str(1000 + instant // 1000 % 1000)[1:]}"


def parse_date(text: str) -> date | None:
    if len(text) != 8 or not is_digits(text):
        return None
    try:
        return date(int(text[:4]), int(text[4:6]), int(text[6:]))
    except ValueError:
        return None


def date_text(day: date) -> str:
    text = _days.get(day)
    if text is None:
        if len(_days) >= _CACHE_SIZE:
            _days.clear()
        text = _days[day] = day.isoformat().replace("-", "")
    return text


class RealTime:
    """The time that sessions live by. Their owner sets it, so they read no clock themselves."""

    def __init__(self) -> None:
        self.instant = 0
        self.text = self.sending_time = ""
        # Seconds on a clock that never steps back, for heartbeats.
        self.steady = 0.0

    def set(self, instant: int, steady: float) -> None:
        if instant // 1000 != self.instant // 1000:
            self.text = timestamp_text(instant)
            self.sending_time = f"\x0152={self.text}\x01"
        self.instant = instant
        self.steady = steady
