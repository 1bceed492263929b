"""A board with a central order book: calls, their auctions, continuous trading and stops.

Whenever the board is not awaiting an auction, its book is uncrossed between commands.
"""

from exchange.core import auction
from exchange.core.boards.board import TIME_REACHED, Board
from exchange.core.book import BookSide
from exchange.core.commands import NewOrder
from exchange.core.ledger import Ledger
from exchange.core.matching import match, reachable, rest, shrink
from exchange.core.order import Level, Order
from exchange.core.permissions import check_lifetime
from exchange.core.stops import StopBook
from exchange.reference.prices import percent_of, price_text


class OrderBookBoard(Board):
    def __init__(self, name: str, ledger: Ledger) -> None:
        super().__init__(name, ledger)
        self.banded = True
        self.bids = BookSide(True)
        self.asks = BookSide(False)
        self.stops = StopBook()
        self.awaits_auction = self.phase.matching == "call"

    def enter(self, terms: NewOrder) -> None:
        ledger = self.ledger
        self.check_entry(terms)
        check_lifetime(ledger.context, terms)
        ledger.check_cover(terms.account, terms.side == "buy", terms.quantity, False)
        self._place(ledger.accept(terms), terms.minimum_fill)

    def amend(self, order: Order, terms: NewOrder) -> None:
        """CSE 2022 rule 11.2. Only a smaller quantity keeps the order's place."""
        ledger, before = self.ledger, order.terms
        self.check_phase("amend")
        growth = terms.quantity - before.quantity
        if growth > 0:
            ledger.check_cover(terms.account, order.buying, growth, False)
        if growth > 0 or terms.price != before.price or terms.stop_price != before.stop_price:
            self.withdraw(order)
            ledger.amend(order, terms)
            self._place(order, None)
            return
        ledger.amend(order, terms)
        if not order.unelected:
            shrink(order, max(0, order.shown - order.leaves), -growth)

    def deadline_reached(self, order: Order) -> None:
        # CSE 2022 rule 1.4.2.3: a time that falls before the auction takes effect after it.
        if self.phase.matching != "call":
            self.end(order, "expired", TIME_REACHED)

    def withdraw(self, order: Order) -> None:
        if order.unelected:
            self.stops.remove(order)
        else:
            self._side(order.buying).remove(order)

    def restore(self, order: Order) -> None:
        if order.unelected:
            self.stops.add(order)
        else:
            self._side(order.buying).add(order)

    def enter_phase(self) -> None:
        phase = self.phase
        if "auction" in phase.actions and self.ledger.trading():
            self._run_auction()
        elif "auction" in phase.actions:
            for order in self.open_orders():
                self._expire_if_due(order)
        if phase.matching == "call":
            self.awaits_auction = True
        self.resume()

    def resume(self) -> None:
        if self.phase.matching == "continuous" and self.ledger.trading():
            if self.awaits_auction:
                self._run_auction()
            self._elect_stops()

    def depth(self, buying: bool, levels: int) -> list[Level]:
        if self.awaits_auction or not self.phase.shows_book:
            return []
        return self._side(buying).top(levels)

    def indicative(self) -> tuple[int, int] | None:
        return self._equilibrium() if self.awaits_auction else None

    def _side(self, buying: bool) -> BookSide:
        return self.bids if buying else self.asks

    def _place(self, order: Order, minimum_fill: int | None) -> None:
        if order.unelected:
            self.ledger.stamp(order)
            self.stops.add(order)
        elif self.awaits_auction:
            rest(order, self._side(order.buying), self.ledger)
        else:
            self._execute(order, minimum_fill)
            self.ledger.check_circuit_breaker()
        if self.stops.count and not self.awaits_auction:
            self._elect_stops()

    def _execute(self, order: Order, minimum_fill: int | None) -> None:
        """Trades an incoming order, then rests or ends what is left of it."""
        ledger, terms = self.ledger, order.terms
        opposite = self._side(not order.buying)
        price, time_in_force = terms.price, terms.time_in_force
        limit = self._protection_price(opposite) if price is None else price
        if time_in_force == "fok":
            found = reachable(order, opposite, limit, order.leaves)
            if found < order.leaves:
                ledger.finish(order, "cancelled", f"only {found} of this FOK order could trade")
                return
        elif minimum_fill is not None:
            found = reachable(order, opposite, limit, minimum_fill)
            if found < minimum_fill:
                reason = f"only {found} could trade, and the minimum fill is {minimum_fill}"
                ledger.finish(order, "expired", reason)
                return
        match(order, opposite, limit, ledger, self.kind)
        if order.leaves == 0:
            return
        if price is None:
            reason = f"nothing more is within the protection price of {price_text(limit)}"
            ledger.finish(order, "cancelled", reason if limit else "the other side is empty")
        elif time_in_force == "ioc":
            ledger.finish(order, "cancelled", "the rest of this IOC order could not trade at once")
        else:
            rest(order, self._side(order.buying), ledger)

    def _protection_price(self, opposite: BookSide) -> int:
        """CSE 2022 rule 1.2.2. With an empty side, no touchline could lead to a trade."""
        if opposite.best is None:
            return 0
        touchline = opposite.best.price
        allowance = percent_of(touchline, self.ledger.context.rules.protection_percent)
        return touchline + allowance * opposite.sign

    def _elect_stops(self) -> None:
        """CSE 2022 rule 1.3. Stops that an elected stop sets off queue behind those before them."""
        ledger = self.ledger
        queue: list[Order] = []
        done = 0
        while ledger.trading():
            last = ledger.statistics.last
            if last is not None and self.stops.count:
                queue += self.stops.take_met(last)
            if done == len(queue):
                return
            order = queue[done]
            done += 1
            order.unelected = False
            ledger.report("elected", order)
            self._execute(order, order.terms.minimum_fill)
            ledger.check_circuit_breaker()
        for order in queue[done:]:  # The circuit breaker came first, so these wait again.
            self.stops.add(order)

    def _equilibrium(self) -> tuple[int, int] | None:
        policies = self.ledger.context.rules.policies
        return auction.equilibrium(self.bids, self.asks, policies, self.ledger.reference_price())

    def _run_auction(self) -> None:
        """CSE 2022 rule 4."""
        ledger = self.ledger
        self.awaits_auction = False
        found = self._equilibrium()
        if found is not None:
            price, volume = found
            policies = ledger.context.rules.policies
            for buy, sell, quantity in auction.pair_off(self.bids, self.asks, policies, volume):
                ledger.trade(buy, sell, price, quantity, self.kind)
                for order in (buy, sell):
                    shrink(order, quantity, quantity)
                    if order.shown == 0:
                        self._side(order.buying).remove(order)
        orders = self.open_orders()
        for order in orders:
            self._end_if_only_for_auction(order)
        refills = [o for o in orders if o.leaves and o.level is None and not o.unelected]
        for order in refills:
            self._execute(order, None)
        ledger.check_circuit_breaker()

    def _end_if_only_for_auction(self, order: Order) -> None:
        terms = order.terms
        if terms.time_in_force == "open":
            self.end(order, "expired", "an Open order ends with the auction")
        elif terms.price is None and not order.unelected:
            self.end(order, "cancelled", "a market order ends with the auction")
        else:
            self._expire_if_due(order)

    def _expire_if_due(self, order: Order) -> None:
        if order.deadline is not None and order.deadline <= self.ledger.context.time:
            self.end(order, "expired", TIME_REACHED)
