"""One security's accounts: its orders' lives, their holdings, its trades and its halts.

Boards decide what happens; every change to an order's quantities goes through here, so that
holdings, statistics and events cannot fall out of step.
"""

from typing import Literal

from exchange.core.commands import NewOrder
from exchange.core.context import Context
from exchange.core.depository import Depository
from exchange.core.events import Execution, ExecutionKind, HaltChanged, RuleError
from exchange.core.order import Order
from exchange.core.statistics import Statistics, Trade
from exchange.reference.prices import percent_of, price_text
from exchange.reference.records import Security


class Ledger:
    def __init__(self, security: Security, context: Context) -> None:
        self.security = security
        self.symbol = security.symbol
        self.context = context
        self.depository = Depository()
        self.statistics = Statistics(security.previous_close)
        # Finished orders stay until the next day starts, to answer status requests.
        self.orders: dict[int, Order] = {}
        self.trade_count = 0
        self.priority_count = 0
        self.halt_reason: str | None = None
        self.tripped = False
        self.trip_reference = security.previous_close
        self._trip_range: int | None = None
        self._beyond_trip: int | None = None
        self.set_trip_reference(security.previous_close)

    def trading(self) -> bool:
        return (
            self.halt_reason is None
            and not self.context.halted
            and self.security.status == "active"
        )

    def reference_price(self) -> int | None:
        """CSE 2022 rule 1.2.1: the previous close, or a new issue's issue price."""
        close = self.statistics.previous_close
        return self.security.issue_price if close is None else close

    def open_orders(self) -> list[Order]:
        return [order for order in self.orders.values() if order.leaves]

    def check_cover(self, account: str, buying: bool, quantity: int) -> None:
        """The last two checks of CSE 2022 rule 2.1, for a quantity about to be committed."""
        security, rules = self.security, self.context.rules
        if buying:
            percent = security.foreign_limit_percent
            if percent is not None and self.context.is_foreign(account):
                room = percent_of(security.issued or 0, percent) - self.depository.foreign_total
                if quantity > room:
                    raise RuleError(
                        "FOREIGN_LIMIT",
                        f"foreign accounts may buy {max(room, 0)} more {self.symbol} within the"
                        f" {percent}% limit, not {quantity}{rules.cite('validation')}",
                    )
        elif rules.holdings_check == "all" or security.currency not in (None, rules.currency):
            holding = self.depository.holdings.get(account)
            available = 0 if holding is None else holding.available()
            if quantity > available:
                raise RuleError(
                    "HOLDINGS",
                    f"{account} has {max(available, 0)} {self.symbol} free to sell, not"
                    f" {quantity}{rules.cite('validation')}",
                )

    def accept(self, terms: NewOrder) -> Order:
        account = terms.account
        holding = self.depository.holdings.get(account)
        if holding is None:
            holding = self.depository.open(account, self.context.is_foreign(account))
        order = Order(terms, holding, self.context.day_number)
        self.admit(order)
        self.report("new", order)
        return order

    def admit(self, order: Order) -> None:
        """Takes in an order that is new, or that comes from a snapshot."""
        self.orders[order.id] = order
        self.depository.commit(order.holding, order.buying, order.leaves)
        expire_time = order.terms.expire_time
        if expire_time is not None and order.leaves:
            self.context.set_timer(expire_time, self.symbol, order.id)

    def stamp(self, order: Order) -> None:
        """Puts the order behind all others in time."""
        self.priority_count += 1
        order.priority = self.priority_count

    def amend(self, order: Order, terms: NewOrder) -> None:
        previous = order.terms.client_id
        leaves = terms.quantity - order.filled
        self.depository.commit(order.holding, order.buying, leaves - order.leaves)
        order.terms = terms
        order.leaves = leaves
        self.report("amended", order).previous_client_id = previous

    def trade(self, first: Order, second: Order, price: int, quantity: int) -> Trade:
        """The caller keeps the book's levels in step."""
        buy, sell = (first, second) if first.buying else (second, first)
        self.trade_count += 1
        trade = Trade(self.trade_count, self.context.time, price, quantity, buy.id, sell.id)
        self.statistics.record(trade)
        self._fill(first, trade)
        self._fill(second, trade)
        allowed, reference = self._trip_range, self.trip_reference
        if allowed is not None and reference is not None and abs(price - reference) > allowed:
            self._beyond_trip = price
        return trade

    def _fill(self, order: Order, trade: Trade) -> None:
        quantity = trade.quantity
        order.leaves -= quantity
        order.filled += quantity
        order.value += quantity * trade.price
        if order.leaves == 0:
            order.status = "filled"
        self.depository.commit(order.holding, order.buying, -quantity)
        self.depository.credit(order.holding, quantity if order.buying else -quantity)
        self.report("fill", order).trade = trade

    def finish(
        self, order: Order, how: Literal["cancelled", "expired"], reason: str | None
    ) -> Execution:
        """Ends an order that is in no book."""
        self.depository.commit(order.holding, order.buying, -order.leaves)
        order.leaves = 0
        order.status = how
        execution = self.report(how, order)
        execution.reason = reason
        return execution

    def report(self, kind: ExecutionKind, order: Order) -> Execution:
        execution = Execution(kind, self.symbol, order)
        self.context.events.append(execution)
        return execution

    def set_trip_reference(self, price: int | None) -> None:
        percent = self.context.rules.trip_percent
        self.trip_reference = price
        self._trip_range = percent_of(price, percent) if price is not None and percent else None

    def check_circuit_breaker(self) -> None:
        """CSE 2022 rule 14.2. Called once the order that made the trades has finished."""
        price = self._beyond_trip
        if price is not None:
            self._beyond_trip = None
            self.tripped = True
            self.set_halt(
                f"the circuit breaker tripped at {price_text(price)}, more than"
                f" {self.context.rules.trip_percent}% from {price_text(self.trip_reference or 0)}"
            )

    def set_halt(self, reason: str | None) -> None:
        if reason is None and self.tripped:
            self.tripped = False
            self.set_trip_reference(self.statistics.last or self.statistics.previous_close)
        self.halt_reason = reason
        self.context.events.append(HaltChanged(self.symbol, reason))
