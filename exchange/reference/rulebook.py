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
Permission = Literal[
    OrderType, TimeInForce, "minimum_fill", "disclosed", "all_or_none", "amend", "cancel"
]
Action = Literal["auction", "closing_price", "expire", "buy_in_price"]
AccountFlag = Literal["foreign", "qualified", "custodian", "offshore"]
Restriction = Literal["basel_iii", "foreign_currency", "foreign_issuer"]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
Positive = Annotated[int, Meta(gt=0, lt=10**12)]
TimeOfDay = Annotated[str, Meta(pattern=r"^([01]?[0-9]|2[0-3])(:[0-5][0-9]){1,2}$")]
LONGEST_SETTLEMENT = 10
# Phases belong to a track: the main one, or that of a board with hours of its own.
MAIN = ""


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
    sides: frozenset[Literal["buy", "sell"]] = frozenset({"buy", "sell"})
    actions: tuple[Action, ...] = ()
    shows_book: bool = True


class BoardRules(Settings, frozen=True, kw_only=True, tag_field="method"):
    kinds: frozenset[Kind]
    settlement_days: Annotated[int, Meta(gt=0, le=LONGEST_SETTLEMENT)]
    updates: frozenset[Literal["prices", "trades"]] = frozenset({"prices", "trades"})
    # Without a list, whatever any of its phases accepts.
    offers: frozenset[Permission] | None = None
    # The main phases in which it takes orders; without a list, all of them.
    open_in: frozenset[str] | None = None
    # A board with phases of its own keeps its own hours.
    phases: dict[str, Phase] = {}
    trades_cancelled_by: Literal["brokers", "exchange", "nobody"] = "brokers"


class OrderBookRules(BoardRules, frozen=True, tag="order_book"):
    pass


class CrossingLimits(Settings, frozen=True):
    discount_percent: Decimal
    value_above: Decimal
    issued_percent_above: Decimal | None = None


class CrossingRules(BoardRules, frozen=True, kw_only=True, tag="crossing"):
    equity: CrossingLimits
    debt: CrossingLimits | None = None
    foreign_currency: CrossingLimits | None = None


class AonRules(BoardRules, frozen=True, kw_only=True, tag="all_or_none"):
    issued_percent: Decimal
    market_days: Positive
    cut_off: TimeOfDay
    extension_deadline: TimeOfDay
    extension_minutes: Positive
    consortium_members: Positive


class BuyInRules(BoardRules, frozen=True, kw_only=True, tag="buy_in"):
    premium_percent: Decimal
    band_percent: Decimal
    fee: Decimal


class CancellationFee(Settings, frozen=True):
    least: Decimal
    most: Decimal
    percent: Decimal = Decimal(0)


class Index(Settings, frozen=True):
    symbol: str
    base: Decimal


class RepoRules(Settings, frozen=True):
    kinds: frozenset[Kind]
    open_in: frozenset[str]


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
    schedule: dict[str, TimeOfDay]
    phases: dict[str, Phase]
    boards: dict[str, OrderBookRules | CrossingRules | AonRules | BuyInRules]
    yield_price_tick: Decimal = Decimal("0.0001")
    eligibility: dict[Restriction, frozenset[AccountFlag]] = {}
    cancellation_fees: dict[Restriction, CancellationFee] = {}
    index: Index | None = None
    repo: RepoRules | None = None
    citations: dict[str, str] = {}

    @property
    def resting_phase(self) -> str:
        """The phase between trading days."""
        return list(self.phases)[-1]

    @property
    def tracks(self) -> dict[str, dict[str, Phase]]:
        own = {name: board.phases for name, board in self.boards.items() if board.phases}
        return {MAIN: self.phases, **own}

    def cite(self, topic: str) -> str:
        """The ending of a refusal's sentence."""
        return f" ({self.citations[topic]})" if topic in self.citations else ""

    def tick_table(self, own_tick: int | None = None) -> TickTable:
        if own_tick is not None:
            return TickTable([], [own_tick])
        bounds = [to_units(step.up_to) for step in self.ticks if step.up_to is not None]
        return TickTable(bounds, [to_units(step.tick) for step in self.ticks])
