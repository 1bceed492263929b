"""Reads `venue.toml` and the rulebook that it names, with the venue's overrides laid on top."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from msgspec import Meta, field

from exchange.bundled import RULEBOOKS
from exchange.reference import cells
from exchange.reference.calendar import clock_time, public_holidays
from exchange.reference.faults import Fault, FolderError, suggest
from exchange.reference.rulebook import MAIN, Phase, Rulebook, Settings, TimeOfDay
from exchange.reference.toml_file import Keys, Problem, TomlFile, conform

DEFAULT_RULEBOOK = "cse-2022"


class VenueSettings(Settings, frozen=True):
    rulebook: str = DEFAULT_RULEBOOK
    comp_id: str = "CSE"
    partitions: Annotated[int, Meta(gt=0, le=256)] = 1
    holidays: tuple[date, ...] | None = None
    daily_reset: TimeOfDay | None = None
    rules: dict[str, Any] = field(default_factory=dict)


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


def read_rulebook(path: Path) -> Rulebook:
    file, faults = TomlFile(path, []), list[Fault]()
    rules = _read_rules(file, file, {}, faults)
    if rules is None or faults:
        raise FolderError(*faults)
    return rules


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


def _rule_problems(rules: Rulebook) -> Iterator[Problem]:
    try:
        ZoneInfo(rules.timezone)
    except (KeyError, ValueError, OSError):
        yield ("timezone",), f"{rules.timezone!r} is not a zone such as Asia/Colombo"
    try:
        if rules.holiday_country:
            public_holidays(rules)
    except (NotImplementedError, TypeError):
        yield ("holiday_country",), f"{rules.holiday_country!r} is not a country code such as LK"
    except ValueError as error:
        yield ("holiday_country",), f"and holiday_categories do not go together: {error}"
    if not re.fullmatch("[A-Z]{3}", rules.currency):
        yield ("currency",), "must be three capital letters"
    if len(rules.weekend) == 7:
        yield ("weekend",), "leaves no market day"
    if not rules.boards:
        yield ("boards",), "names no board"
    for name in rules.boards:
        if not re.fullmatch("[A-Z0-9_]{1,32}", name):
            yield ("boards", name), "must be named in capital letters and digits"
    yield from _tick_problems(rules)


def _tick_problems(rules: Rulebook) -> Iterator[Problem]:
    bounds = [step.up_to or Decimal(0) for step in rules.ticks[:-1]]
    if not rules.ticks or rules.ticks[-1].up_to is not None or bounds != sorted(set(bounds)):
        yield ("ticks",), "must rise by up_to, and end with a step that has no up_to"
    if not all([*bounds, *(step.tick for step in rules.ticks)]):
        yield ("ticks",), "needs a tick and an up_to above zero in each step"
    if not rules.yield_price_tick:
        yield ("yield_price_tick",), "must be above zero"


def _day_problems(rules: Rulebook) -> Iterator[Problem]:
    used = [
        phase.starts
        for phases in rules.tracks.values()
        for phase in phases.values()
        if phase.starts
    ]
    for name in rules.schedule:
        if name not in used:
            yield ("schedule", name), f"starts no phase{suggest(name, dict.fromkeys(used))}"
    for track, phases in rules.tracks.items():
        keys: Keys = ("phases",) if track == MAIN else ("boards", track, "phases")
        yield from _track_problems(phases, rules.schedule, keys)
    if not any("expire" in phase.actions for phase in rules.phases.values()):
        yield ("phases",), 'needs a phase with the action "expire", or day orders never end'
    yield from _special_day_problems(rules)
    hours = {("boards", name): board.open_in for name, board in rules.boards.items()}
    for keys, names in [*hours.items(), (("repo",), rules.repo and rules.repo.open_in)]:
        for name in sorted(set(names or ()) - rules.phases.keys()):
            yield (*keys, "open_in"), f"names no phase: {name}{suggest(name, rules.phases)}"


def _special_day_problems(rules: Rulebook) -> Iterator[Problem]:
    half, weather = rules.half_day, rules.weather
    if half is not None:
        for name in sorted(
            (half.skips - rules.phases.keys()) | (half.schedule.keys() - rules.schedule.keys())
        ):
            yield ("half_day",), f"names {name}, which is neither a phase nor in the schedule"
        for day in sorted(day for day in half.every_year if not re.fullmatch(r"\d\d-\d\d", day)):
            yield ("half_day", "every_year"), f'must hold days such as "12-24", not {day!r}'
    if weather is not None:
        if weather.phase not in rules.phases:
            yield ("weather", "phase"), f"names no phase{suggest(weather.phase, rules.phases)}"
        skipped = half.skips if half else frozenset()
        kept = [
            phase for name, phase in rules.phases.items() if phase.starts and name not in skipped
        ]
        if not any(phase.matching == "continuous" for phase in kept):
            yield ("weather",), "needs a phase of continuous trading on every day"


def _track_problems(
    phases: dict[str, Phase], schedule: dict[str, str], keys: Keys
) -> Iterator[Problem]:
    for name, phase in phases.items():
        for other in sorted(set(phase.instead.values()) - phases.keys()):
            yield (*keys, name, "instead"), f"names no phase: {other}{suggest(other, phases)}"
        if phase.starts and phase.starts not in schedule:
            yield (
                (*keys, name, "starts"),
                f"is not in the schedule{suggest(phase.starts, schedule)}",
            )
        if phase.matching == "none" and phase.accepts - {"cancel"}:
            yield (*keys, name, "accepts"), 'can hold only "cancel" where nothing is matched'
        if phase.matching == "call" and phase.accepts & {"ioc", "fok"}:
            yield (*keys, name, "accepts"), "cannot hold ioc or fok in a call"
    times = [
        (p.starts, clock_time(schedule[p.starts])) for p in phases.values() if p.starts in schedule
    ]
    for (earlier, earlier_at), (later, later_at) in pairwise(times):
        if later_at < earlier_at:
            yield ("schedule", later), f"({later_at}) is before {earlier} ({earlier_at})"
    if not phases or (last := list(phases.values())[-1]).matching != "none" or not last.starts:
        yield keys, "must end with a scheduled phase in which nothing is matched"
