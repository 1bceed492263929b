"""Writes a working venue folder around a list of securities."""

import json
import re
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

from exchange.bundled import RULEBOOKS, SAMPLE_SECURITIES
from exchange.reference.faults import Fault, FolderError
from exchange.reference.prices import price_text
from exchange.reference.records import Security
from exchange.reference.settings import read_rulebook, rulebook_path
from exchange.reference.spreadsheet import write_csv
from exchange.reference.tables import SECURITIES, read_table

# Each broker with its house account. Its foreign client's account is that name after an F.
SAMPLE_BROKERS = {"BROKER1": "ACC1", "BROKER2": "ACC2", "BROKER3": "ACC3"}
OPENING_BALANCE = 1_000_000

_SETTINGS = """\
rulebook = {rulebook}
comp_id = "{comp_id}"                # brokers send this as TargetCompID(56)
partitions = 2
# holidays = [2022-03-17]      # when given, replaces the rulebook's calendar
# daily_reset = "06:00"        # FIX sequence numbers start again after this time each day

[rules]                        # overrides any of the rulebook's settings
# price_band_percent = 50
# trip_percent = 0             # 0 turns the circuit breaker off
# schedule.close = "16:30"
"""
_ALWAYS = ("symbol", "name", "previous_close", "lot", "issued", "status")
_PRICES = ("previous_close", "tick", "issue_price")


def sample_securities(rulebook: str) -> list[Security]:
    """Those of our samples that the rulebook has a board and rules for."""
    rules = read_rulebook(_source(rulebook))
    kinds = {kind for board in rules.boards.values() for kind in board.kinds}
    samples = read_table(SAMPLE_SECURITIES, SECURITIES, [], []).values()
    return [one for one in samples if one.kind in kinds and (rules.eligibility or not one.currency)]


def _source(rulebook: str) -> Path:
    try:
        return rulebook_path(rulebook, Path.cwd())
    except ValueError as error:
        raise FolderError(Fault("--rulebook", None, str(error))) from None


def write_folder(
    folder: Path,
    rulebook: str,
    securities: Sequence[Security],
    brokers: dict[str, str] = SAMPLE_BROKERS,
) -> None:
    source = _source(rulebook)
    home = read_rulebook(source).currency
    name = source.stem if source.parent == RULEBOOKS else str(source.resolve())
    comp_id = re.sub("[^A-Z0-9]", "", source.stem.partition("-")[0].upper()) or "EX"
    ours = {"venue", "securities", "sessions", "accounts", "holdings", "agreements"}
    for path in folder.iterdir() if folder.is_dir() else ():
        if path.stem.lower() in ours:
            raise FolderError(Fault(str(path), None, "already exists; choose a new folder"))

    folder.mkdir(parents=True, exist_ok=True)
    settings = _SETTINGS.format(rulebook=json.dumps(name, ensure_ascii=False), comp_id=comp_id)
    (folder / "venue.toml").write_text(settings, encoding="utf-8")
    rows, usual = (
        [security_fields(security) for security in securities],
        security_fields(Security("")),
    )
    columns = [
        name for name in usual if name in _ALWAYS or any(row[name] != usual[name] for row in rows)
    ]
    write_csv(folder / "securities.csv", columns, ([row[name] for name in columns] for row in rows))
    first = next(iter(brokers))
    sessions = [(broker, broker, "trading") for broker in brokers]
    sessions += [("DROPCOPY1", first, "drop_copy"), ("MARKETDATA1", first, "market_data")]
    write_csv(folder / "sessions.csv", ("comp_id", "broker", "role"), sessions)
    flags = ("foreign", "qualified", "custodian", "house")
    accounts = [(account, broker, "no", "yes", "no", "yes") for broker, account in brokers.items()]
    accounts += [
        (f"F{account}", broker, "yes", "no", "yes", "no") for broker, account in brokers.items()
    ]
    write_csv(folder / "accounts.csv", ("account", "broker", *flags), accounts)
    write_csv(folder / "agreements.csv", ("broker", "counterparty"), combinations(brokers, 2))
    holdings = (
        (account if s.currency in (None, home) else f"F{account}", s.symbol, OPENING_BALANCE)
        for account in brokers.values()
        for s in securities
    )
    write_csv(folder / "holdings.csv", ("account", "symbol", "quantity"), holdings)


def security_fields(security: Security) -> dict[str, object]:
    """By column, with prices as decimal text."""
    values = {name: getattr(security, name) for name in SECURITIES.columns}
    return {name: price_text(v) if v and name in _PRICES else v for name, v in values.items()}
