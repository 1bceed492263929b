"""One listed security: takes its commands to the right board, and lives through the day."""

from typing import Final, Literal

from msgspec.structs import replace

from exchange.core.amendment import amended_terms
from exchange.core.board import Board
from exchange.core.closing import CLOSING_PRICES
from exchange.core.commands import AmendOrder, CancelOrder, MassCancel, NewOrder
from exchange.core.context import Context
from exchange.core.events import Execution, RuleError
from exchange.core.ledger import Ledger
from exchange.core.order import Order
from exchange.core.order_book_board import TIME_REACHED, OrderBookBoard
from exchange.core.permissions import check_trading, lives_on
from exchange.core.statistics import Statistics
from exchange.reference.prices import percent_of
from exchange.reference.records import Security

BOARD_METHODS: Final[dict[str, type[Board]]] = {"order_book": OrderBookBoard}


class Listing:
    def __init__(self, security: Security, context: Context, partition: int) -> None:
        self.symbol = security.symbol
        self.partition = partition
        self.context = context
        self.ledger = Ledger(security, context)
        self.boards: dict[str, Board] = {}
        # What validation reads. These change only between the gateway's batches.
        self.lot = 1
        self.ticks = context.rules.tick_table(security.tick)
        self.band: tuple[int, int] | None = None
        self.apply_rules()

    def status(self) -> str:
        ledger = self.ledger
        if ledger.security.status == "active" and ledger.halt_reason is not None:
            return "halted"
        return ledger.security.status

    def order_status(self, order_id: int) -> Execution | None:
        order = self.ledger.orders.get(order_id)
        return None if order is None else Execution("status", self.symbol, order)

    def enter(self, terms: NewOrder) -> None:
        check_trading(self.ledger)
        self.boards[terms.board].enter(terms)

    def amend(self, request: AmendOrder) -> None:
        order = self._open_order(request.order_id, request.previous_client_id, "amend")
        check_trading(self.ledger)
        terms = amended_terms(order, request, self.context.rules)
        self.boards[terms.board].amend(order, terms)

    def cancel(self, request: CancelOrder) -> None:
        order = self._open_order(request.order_id, request.previous_client_id, "cancel")
        terms = order.terms
        if request.side != terms.side:
            cause = f"{terms.client_id} is a {terms.side} order, not a {request.side} order"
            raise RuleError("ATTRIBUTE", cause)
        self.boards[terms.board].check_cancel(order)
        order.terms = replace(terms, client_id=request.client_id)
        self._end(order, "cancelled", None).previous_client_id = terms.client_id

    def mass_cancel(self, request: MassCancel) -> None:
        for order in self.ledger.open_orders():
            terms = order.terms
            if (
                terms.session == request.session
                and request.side in (None, terms.side)
                and request.board in (None, terms.board)
            ):
                try:
                    self.boards[terms.board].check_cancel(order)
                except RuleError:
                    continue
                self._end(order, "cancelled", request.reason)

    def expire_on_time(self, order_id: int) -> None:
        order = self.ledger.orders.get(order_id)
        # CSE 2022 rule 1.4.2.3: a time that falls before the auction takes effect after it.
        if order is not None and order.leaves and not self.boards[order.terms.board].awaits_auction:
            self._end(order, "expired", TIME_REACHED)

    def set_halted(self, halted: bool) -> None:
        self.ledger.set_halt("the exchange has halted it" if halted else None)
        self.resume()

    def resume(self) -> None:
        for board in self.boards.values():
            board.resume()

    def start_day(self) -> None:
        ledger = self.ledger
        ledger.statistics = Statistics(ledger.statistics.close or ledger.statistics.previous_close)
        ledger.set_trip_reference(ledger.statistics.previous_close)
        self._expire(0)  # Only a holiday declared since the close leaves anything to do here.
        ledger.orders = {order.id: order for order in ledger.open_orders()}
        self.apply_rules()

    def enter_phase(self) -> None:
        for board in self.boards.values():
            board.enter_phase()
        rules, statistics = self.context.rules, self.ledger.statistics
        for action in self.context.phase.actions:
            if action == "closing_price":
                policy = CLOSING_PRICES[rules.policies.closing_price]
                statistics.close = policy(statistics, rules, self.ticks)
            elif action == "expire":
                self._expire(1)

    def configure(self, security: Security) -> None:
        """Takes up an edited folder. The past, such as the previous close, stays as it was."""
        ledger, context = self.ledger, self.context
        ledger.security = security
        if ledger.statistics.previous_close is None and ledger.trade_count == 0:
            ledger.statistics.previous_close = ledger.trip_reference = security.previous_close
        for holding in ledger.depository.holdings.values():
            ledger.depository.set_foreign(holding, context.is_foreign(holding.account))
        for order in ledger.open_orders():
            reason = self._orphaned(order.terms)
            if reason is not None:
                self._end(order, "cancelled", reason)
        self.apply_rules()
        self.resume()

    def apply_rules(self) -> None:
        ledger, rules = self.ledger, self.context.rules
        security, close = ledger.security, ledger.statistics.previous_close
        self.lot = security.lot or rules.lot
        self.ticks = rules.tick_table(security.tick)
        self.band = None
        if close is not None and rules.price_band_percent:  # Rule 2.4: a new issue has no band.
            width = percent_of(close, rules.price_band_percent)
            self.band = (max(close - width, 0), close + width)
        ledger.set_trip_reference(ledger.trip_reference)
        self.boards = {
            name: self.boards.get(name) or BOARD_METHODS[board.method](name, ledger)
            for name, board in rules.boards.items()
            if security.kind in board.kinds
        }

    def _orphaned(self, terms: NewOrder) -> str | None:
        context, security = self.context, self.ledger.security
        account = context.accounts.get(terms.account)
        board = context.rules.boards.get(terms.board)
        if security.status == "delisted":
            return f"{self.symbol} has been delisted"
        if account is None or account.broker != terms.broker:
            return f"{terms.account} is no longer an account of {terms.broker}"
        if terms.session not in context.reference.session_brokers:
            return f"the session {terms.session} has been removed"
        if board is None or security.kind not in board.kinds:
            return f"{self.symbol} no longer trades on the {terms.board} board"
        return None

    def _open_order(self, order_id: int, client_id: str, topic: str) -> Order:
        order = self.ledger.orders.get(order_id)
        if order is None:
            raise RuleError("UNKNOWN_ORDER", f"no {self.symbol} order has the ClOrdID {client_id}")
        if order.leaves == 0:
            cause = f"{client_id} is already {order.status}{self.context.rules.cite(topic)}"
            raise RuleError("TOO_LATE", cause)
        if order.terms.client_id != client_id:
            cause = f"the order's ClOrdID is {order.terms.client_id}, not {client_id}"
            raise RuleError("UNKNOWN_ORDER", cause)
        return order

    def _expire(self, days_ahead: int) -> None:
        for order in self.ledger.open_orders():
            if not lives_on(self.context, order, days_ahead):
                self._end(order, "expired", "its last trading day has ended")

    def _end(
        self, order: Order, how: Literal["cancelled", "expired"], reason: str | None
    ) -> Execution:
        self.boards[order.terms.board].withdraw(order)
        return self.ledger.finish(order, how, reason)
