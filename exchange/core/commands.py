"""Everything that can change the market. Each is applied with the venue's time beside it.

The journal stores commands by position under their tags: add a field only at the end, with a
default, and never reuse a tag.
"""

from datetime import date
from typing import Literal

from msgspec import Struct

from exchange.reference.records import Reference, SelfTradePrevention
from exchange.reference.rulebook import OrderType, TimeInForce

Side = Literal["buy", "sell"]


class _Command(Struct, frozen=True, array_like=True):
    pass


class NewOrder(_Command, frozen=True, tag=1, gc=False):
    """Also an order's terms for the rest of its life: an amendment makes a changed copy."""

    symbol: str
    session: str
    client_id: str
    order_id: int
    broker: str
    account: str
    board: str
    side: Side
    quantity: int
    order_type: OrderType
    price: int | None
    stop_price: int | None = None
    time_in_force: TimeInForce = "day"
    expire_date: date | None = None
    expire_time: int | None = None
    minimum_fill: int | None = None
    disclosed: int | None = None
    self_trade_prevention: SelfTradePrevention = "off"


class AmendOrder(_Command, frozen=True, tag=2, gc=False):
    """What the broker restated and may not change is carried so that the core can compare it."""

    symbol: str
    session: str
    client_id: str
    order_id: int
    previous_client_id: str
    side: Side
    quantity: int
    order_type: OrderType
    price: int | None
    stop_price: int | None = None
    account: str | None = None
    time_in_force: TimeInForce | None = None
    expire_date: date | None = None
    expire_time: int | None = None
    minimum_fill: int | None = None
    disclosed: int | None = None
    board: str | None = None


class CancelOrder(_Command, frozen=True, tag=3, gc=False):
    symbol: str
    session: str
    client_id: str
    order_id: int
    previous_client_id: str
    side: Side


class Refused(_Command, frozen=True, tag=4, gc=False):
    """A request that failed validation. It changes no book, but its ClOrdID is spent."""

    session: str
    client_id: str
    code: str
    cause: str


class MassCancel(_Command, frozen=True, tag=5):
    session: str
    client_id: str | None
    reason: str
    symbol: str | None = None
    side: Side | None = None
    board: str | None = None


class Configure(_Command, frozen=True, tag=6):
    reference: Reference


class StartDay(_Command, frozen=True, tag=7):
    """`market_days` runs from today to beyond the longest order's life."""

    market_days: tuple[date, ...]
    midnight: int


class EnterPhase(_Command, frozen=True, tag=8):
    phase: str


class RunTimers(_Command, frozen=True, tag=9):
    pass


class HaltMarket(_Command, frozen=True, tag=10):
    halted: bool


class HaltSecurity(_Command, frozen=True, tag=11):
    symbol: str
    halted: bool


Command = (
    NewOrder
    | AmendOrder
    | CancelOrder
    | Refused
    | MassCancel
    | Configure
    | StartDay
    | EnterPhase
    | RunTimers
    | HaltMarket
    | HaltSecurity
)
