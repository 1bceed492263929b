"""A rulebook as data: the shape of `config/rulebooks/*.toml`.

The journal stores these records, so a new field needs a default.
"""

from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, Struct

from exchange.reference.prices import TickTable, to_units

Kind = Literal["share", "non_voting", "preference", "warrant", "fund", "debt"]
OrderType = Literal["limit", "market", "stop", "stop_limit"]
TimeInForce = Literal["day", "gtc", "gtd", "gtt", "open", "ioc", "fok"]
Permission = Literal[OrderType, TimeInForce, "minimum_fill", "disclosed", "amend", "cancel"]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
Positive = Annotated[int, Meta(gt=0, lt=10**12)]


class Settings(Struct, frozen=True, forbid_unknown_fields=True):
    """A table that users write: a misspelt key is a fault, not a default."""


class TickStep(Settings, frozen=True):
    tick: Decimal
    up_to: Decimal | None = None


class Policies(Settings, frozen=True):
    auction_price: Literal["least_imbalance"]
    auction_allocation: Literal["time"]
    closing_price: Literal["widening_vwap"]


class Phase(Settings, frozen=True):
    starts: str
    venue_state: str
    status: Literal["pre_open", "open", "pre_close", "closed"]
    matching: Literal["none", "call", "continuous"] = "none"
    accepts: frozenset[Permission] = frozenset()
    actions: tuple[Literal["auction", "closing_price", "expire"], ...] = ()
    shows_book: bool = True


class BoardRules(Settings, frozen=True):
    method: Literal["order_book"]
    kinds: frozenset[Kind]


class Rulebook(Settings, frozen=True):
    title: str
    timezone: str
    currency: str
    weekend: frozenset[Weekday]
    holiday_country: str
    lot: Positive
    ticks: tuple[TickStep, ...]
    price_band_percent: Decimal
    protection_percent: Decimal
    trip_percent: Decimal
    holdings_check: Literal["all", "boards"]
    disclosed_percent: Decimal
    max_order_days: Annotated[int, Meta(gt=0, le=366)]
    closing_window_minutes: Positive
    closing_volume: Positive
    policies: Policies
    schedule: dict[str, str]
    phases: dict[str, Phase]
    boards: dict[str, BoardRules]
    citations: dict[str, str] = {}

    @property
    def resting_phase(self) -> str:
        """The phase between trading days."""
        return list(self.phases)[-1]

    def cite(self, topic: str) -> str:
        """The ending of a refusal's sentence."""
        return f" ({self.citations[topic]})" if topic in self.citations else ""

    def tick_table(self, own_tick: int | None = None) -> TickTable:
        if own_tick is not None:
            return TickTable([], [own_tick])
        bounds = [to_units(step.up_to) for step in self.ticks if step.up_to is not None]
        return TickTable(bounds, [to_units(step.tick) for step in self.ticks])
