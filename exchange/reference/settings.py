"""Reads `venue.toml` and the rulebook that it names, with the venue's overrides laid on top."""

import re
from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from msgspec import Meta, field

from exchange.bundled import RULEBOOKS
from exchange.reference import cells
from exchange.reference.calendar import public_holidays
from exchange.reference.faults import Fault, FolderError, suggest
from exchange.reference.prices import to_units
from exchange.reference.rulebook import Rulebook, Settings
from exchange.reference.toml_file import Keys, Problem, TomlFile, conform

DEFAULT_RULEBOOK = "cse-2022"


class VenueSettings(Settings, frozen=True):
    rulebook: str = DEFAULT_RULEBOOK
    comp_id: str = "CSE"
    partitions: Annotated[int, Meta(gt=0, le=256)] = 1
    holidays: tuple[date, ...] | None = None
    daily_reset: str | None = None
    rules: dict[str, Any] = field(default_factory=dict)


def clock_time(text: str) -> time:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", text)
    if match is None:
        raise ValueError(f'must be a time of day such as "09:30", not {text!r}')
    return time(int(match[1]), int(match[2]), int(match[3] or 0))


def rulebook_path(name: str, folder: Path) -> Path:
    """A bundled rulebook by name, or a file by its path from the venue folder."""
    bundled = {path.stem: path for path in sorted(RULEBOOKS.glob("*.toml"))}
    if name.lower() in bundled:
        return bundled[name.lower()]
    if not (folder / name).is_file():
        raise ValueError(
            f"{name!r} is neither a rulebook's name nor a file{suggest(name, bundled)}"
        )
    return folder / name


def read_settings(path: Path, notes: list[Fault]) -> tuple[VenueSettings, Rulebook]:
    venue = TomlFile(path, notes)
    problems: list[Problem] = []
    settings = conform(venue.values, VenueSettings, problems)
    if settings is not None:
        problems += _venue_problems(settings)
    faults = [venue.fault(*problem) for problem in problems]
    # The rules are read even so, to report their faults in the same run.
    loose = {key.lower(): value for key, value in venue.values.items()}
    try:
        source = rulebook_path(str(loose.get("rulebook", DEFAULT_RULEBOOK)).strip(), path.parent)
    except ValueError as error:
        raise FolderError(*faults, venue.fault(("rulebook",), str(error))) from None
    overrides = loose["rules"] if isinstance(loose.get("rules"), dict) else {}
    rules = _read_rules(TomlFile(source, notes), venue, overrides, faults)
    if settings is None or rules is None or faults:
        raise FolderError(*faults)
    return settings, rules


def _read_rules(
    base: TomlFile, venue: TomlFile, overrides: dict[str, Any], faults: list[Fault]
) -> Rulebook | None:
    problems: list[Problem] = []
    rules = conform(_merge(base.values, overrides), Rulebook, problems)
    if rules is not None:
        problems += [*_rule_problems(rules), *_day_problems(rules)]
    for keys, cause in problems:
        if keys and keys[0].lower() in map(str.lower, overrides):
            faults.append(venue.fault(("rules", *keys), cause))
        else:
            faults.append(base.fault(keys, cause))
    return rules


def _merge(base: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    spelling = {key.lower(): key for key in base}
    for key, value in overrides.items():
        name = spelling.get(key.lower(), key)
        both_tables = isinstance(value, dict) and isinstance(base.get(name), dict)
        merged[name] = _merge(base[name], value) if both_tables else value
    return merged


def _venue_problems(settings: VenueSettings) -> Iterator[Problem]:
    try:
        cells.identifier(settings.comp_id)
    except ValueError as error:
        yield ("comp_id",), str(error)
    try:
        if settings.daily_reset is not None:
            clock_time(settings.daily_reset)
    except ValueError as error:
        yield ("daily_reset",), str(error)


def _rule_problems(rules: Rulebook) -> Iterator[Problem]:
    try:
        ZoneInfo(rules.timezone)
    except (KeyError, ValueError, OSError):
        yield ("timezone",), f"{rules.timezone!r} is not a zone such as Asia/Colombo"
    try:
        if rules.holiday_country:
            public_holidays(rules.holiday_country)
    except NotImplementedError:
        yield ("holiday_country",), f"{rules.holiday_country!r} is not a country code such as LK"
    if not re.fullmatch("[A-Z]{3}", rules.currency):
        yield ("currency",), "must be three capital letters"
    if len(rules.weekend) == 7:
        yield ("weekend",), "leaves no market day"
    for name in ("price_band_percent", "protection_percent", "trip_percent", "disclosed_percent"):
        if getattr(rules, name) < 0:
            yield (name,), "is negative"
    if not rules.boards:
        yield ("boards",), "names no board"
    yield from _tick_problems(rules)


def _tick_problems(rules: Rulebook) -> Iterator[Problem]:
    bounds = [step.up_to or Decimal(0) for step in rules.ticks[:-1]]
    if not rules.ticks or rules.ticks[-1].up_to is not None or bounds != sorted(set(bounds)):
        yield ("ticks",), "must rise by up_to, and end with a step that has no up_to"
    for amount in (*bounds, *(step.tick for step in rules.ticks)):
        try:
            if to_units(amount) <= 0:
                yield ("ticks",), "needs a tick and an up_to above zero in each step"
        except ValueError as error:
            yield ("ticks",), f"holds {amount}, which {error}"


def _day_problems(rules: Rulebook) -> Iterator[Problem]:
    used = [phase.starts for phase in rules.phases.values()]
    times: dict[str, time] = {}
    for name, text in rules.schedule.items():
        keys: Keys = ("schedule", name)
        if name not in used:
            yield keys, f"starts no phase{suggest(name, dict.fromkeys(used))}"
        try:
            times[name] = clock_time(text)
        except ValueError as error:
            yield keys, str(error)
    for name, phase in rules.phases.items():
        if phase.starts not in rules.schedule:
            yield (
                ("phases", name, "starts"),
                f"is not in the schedule{suggest(phase.starts, times)}",
            )
        if phase.matching == "none" and phase.accepts - {"cancel"}:
            yield ("phases", name, "accepts"), 'can hold only "cancel" where nothing is matched'
        if phase.matching == "call" and phase.accepts & {"ioc", "fok", "minimum_fill"}:
            yield ("phases", name, "accepts"), "cannot hold ioc, fok or minimum_fill in a call"
    for earlier, later in pairwise(name for name in used if name in times):
        if times[later] < times[earlier]:
            yield ("schedule", later), f"({times[later]}) is before {earlier} ({times[earlier]})"
    if not rules.phases or rules.phases[rules.resting_phase].matching != "none":
        yield ("phases",), "must end with a phase in which nothing is matched"
    elif not any("expire" in phase.actions for phase in rules.phases.values()):
        yield ("phases",), 'needs a phase with the action "expire", or day orders never end'
