"""A venue described in a few words, written out as the folder that any venue has."""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from exchange.venue.errors import VenueError

Row = dict[str, object]
COMP_ID = "EXCHANGE"
COUNTERPARTY = "MARKET"
OPENING_BALANCE = 1_000_000


class DeclarationError(VenueError):
    def __init__(self, subject: str, cause: str) -> None:
        super().__init__(f"{subject}: {cause}")
        self.subject = subject


@dataclass
class Declaration:
    """Each broker gets an account of its own name, which holds every security."""

    rulebook: str = "cse-2022"
    # Lines of TOML for [rules].
    rules: list[str] = field(default_factory=list)
    securities: dict[str, Row] = field(default_factory=dict)
    sessions: dict[str, Row] = field(default_factory=dict)
    accounts: dict[str, Row] = field(default_factory=dict)
    holdings: dict[tuple[str, str], object] = field(default_factory=dict)
    agreements: list[tuple[str, str]] = field(default_factory=list)

    def write(self, folder: Path) -> dict[tuple[str, int | None], str]:
        """Returns what each line of each file declares, such as `security ABC`."""
        securities = self.securities or {"ABC": {"previous_close": 100}}
        sessions: dict[str, Row] = {
            name: {"broker": name, **self.sessions.get(name, {})}
            for name in (*self.sessions, COUNTERPARTY)
        }
        brokers = dict.fromkeys(str(row["broker"]) for row in sessions.values())
        accounts = {
            name: {"broker": name} | self.accounts.get(name, {})
            for name in (*brokers, *self.accounts)
        }
        holdings = {
            (broker, symbol): OPENING_BALANCE for broker in brokers for symbol in securities
        } | self.holdings
        path = (
            Path(self.rulebook).resolve().as_posix()
            if self.rulebook.endswith(".toml")
            else self.rulebook
        )
        settings = [
            f"rulebook = '{path}'",
            f'comp_id = "{COMP_ID}"',
            "holidays = []",
            "[rules]",
            *self.rules,
        ]
        (folder / "venue.toml").write_text("\n".join(settings) + "\n", encoding="utf-8")
        _write(folder / "securities.csv", _keyed("symbol", securities))
        _write(folder / "sessions.csv", _keyed("comp_id", sessions))
        _write(folder / "accounts.csv", _keyed("account", accounts))
        _write(
            folder / "holdings.csv",
            ({"account": a, "symbol": s, "quantity": q} for (a, s), q in holdings.items()),
        )
        if self.agreements:
            _write(
                folder / "agreements.csv",
                ({"broker": b, "counterparty": c} for b, c in self.agreements),
            )
        contents: dict[str, list[str]] = {
            "venue.toml": ["venue"] * 4 + [f"rule {rule}" for rule in self.rules],
            "securities.csv": ["", *(f"security {name}" for name in securities)],
            "sessions.csv": ["", *(f"broker {name}" for name in sessions)],
            "accounts.csv": ["", *(f"account {name}" for name in accounts)],
            "holdings.csv": ["", *(f"holding {a} {s}" for a, s in holdings)],
            "agreements.csv": ["", *(f"agreement {b} {c}" for b, c in self.agreements)],
        }
        return {(n, at): what for n, rows in contents.items() for at, what in enumerate(rows, 1)}


def _keyed(column: str, rows: Mapping[str, Mapping[str, object]]) -> list[Row]:
    return [{column: key, **row} for key, row in rows.items()]


def _write(path: Path, rows: Iterable[Mapping[str, object]]) -> None:
    rows = list(rows)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
