"""An order, and the queue of orders at one price.

A level is a doubly linked list, so joining and leaving it cost the same at any length.
"""

from typing import Literal

from exchange.core.commands import NewOrder
from exchange.core.depository import Holding

OrderStatus = Literal["open", "filled", "cancelled", "expired"]


class Order:
    def __init__(self, terms: NewOrder, holding: Holding, entry_day: int) -> None:
        self.terms = terms
        self.id = terms.order_id
        self.buying = terms.side == "buy"
        self.holding = holding
        self.entry_day = entry_day
        self.status: OrderStatus = "open"
        self.leaves = terms.quantity
        self.filled = 0
        self.value = 0
        self.unelected = terms.stop_price is not None
        # The order's place in time among its security's orders: lower is older.
        self.priority = 0
        self.shown = 0
        # Set when a fill is cancelled, after which `filled` no longer shows that there was one.
        self.minimum_met = False
        # A pre-close order before its session.
        self.dormant = False
        # The protection price of a market order that is waiting.
        self.protection = 0
        # When the order's board must next look at it.
        self.deadline = terms.expire_time
        self.level: Level | None = None
        self.ahead: Order | None = None
        self.behind: Order | None = None


class Level:
    """`shown` and `total` always equal the sums of its orders' `shown` and `leaves`."""

    def __init__(self, price: int) -> None:
        self.price = price
        self.first: Order | None = None
        self.last: Order | None = None
        self.count = 0
        self.shown = 0
        self.total = 0

    def append(self, order: Order) -> None:
        last = self.last
        if last is None:
            self.first = order
        else:
            last.behind = order
        self.last = order
        order.ahead = last
        order.level = self
        self.count += 1
        self.shown += order.shown
        self.total += order.leaves

    def remove(self, order: Order) -> None:
        ahead, behind = order.ahead, order.behind
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead
        order.level = order.ahead = order.behind = None
        self.count -= 1
        self.shown -= order.shown
        self.total -= order.leaves

    def orders(self) -> list[Order]:
        orders = []
        order = self.first
        while order is not None:
            orders.append(order)
            order = order.behind
        return orders


def by_priority(order: Order) -> int:
    return order.priority
