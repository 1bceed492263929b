"""What the core answers with. An event keeps its own figures, because the order moves on."""

from typing import Literal

from exchange.core.commands import NewOrder
from exchange.core.order import Order, OrderStatus
from exchange.core.statistics import Trade

ExecutionKind = Literal["new", "fill", "amended", "elected", "cancelled", "expired", "status"]


class Event:
    def __init__(self, symbol: str) -> None:
        self.symbol = symbol


class Execution(Event):
    def __init__(self, kind: ExecutionKind, symbol: str, order: Order) -> None:
        self.symbol = symbol
        self.kind = kind
        self.terms: NewOrder = order.terms
        self.order_id = order.id
        self.status: OrderStatus = order.status
        self.filled = order.filled
        self.value = order.value
        self.leaves = order.leaves
        self.trade: Trade | None = None
        self.previous_client_id: str | None = None
        self.reason: str | None = None


class Refusal(Event):
    """`order` is the order that a refused amendment or cancellation named, as it then stood."""

    def __init__(self, symbol: str, code: str, cause: str, order: Execution | None = None) -> None:
        self.symbol = symbol
        self.code = code
        self.cause = cause
        self.order = order


class HaltChanged(Event):
    def __init__(self, symbol: str, reason: str | None) -> None:
        self.symbol = symbol
        self.reason = reason


class RuleError(Exception):
    """A request breaks a rule. It is raised before anything has changed."""

    def __init__(self, code: str, cause: str) -> None:
        super().__init__(f"{code}: {cause}")
        self.code = code
        self.cause = cause
