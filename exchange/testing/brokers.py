"""Simulated brokers: seeded orders around a drifting fair price, sent over real FIX."""

import asyncio
import itertools
import math
import random
from collections.abc import Sequence

from exchange.core.boards.order_book import OrderBookBoard
from exchange.core.market import Market
from exchange.reference.prices import price_text
from exchange.testing.client import Client, Pairs, utc_now

_OPEN_ORDERS_EACH = 60
_MARKET_ORDER_SHARE = 0.08
# Each order moves the fair price by about this fraction, and pulls it back toward the last close.
_VOLATILITY = 0.0012
_PULL = 0.002
# Orders are spread by ticks, or by this much of the price where ticks are finer.
_LEAST_STEP = 0.0005


class OrderFlow:
    """Invents orders. It knows nothing of the book, so a seed always gives the same ones."""

    def __init__(self, market: Market, seed: int) -> None:
        self.chance = random.Random(seed)
        self._listings = [
            listing
            for listing in market.listings.values()
            if listing.ledger.statistics.previous_close and listing.status() == "active"
        ]
        self._drift = {listing.symbol: 0.0 for listing in self._listings}

    def next_order(self) -> tuple[Pairs, bool]:
        """Its fields, and whether only a foreign client may place it."""
        chance = self.chance
        listing = chance.choice(self._listings)
        symbol, lot, ticks = listing.symbol, listing.ledger.lot, listing.ledger.ticks
        close = listing.ledger.statistics.previous_close or 0
        board = chance.choice(
            [
                name
                for name, one in listing.boards.items()
                if isinstance(one, OrderBookBoard) and not one.odd_lots
            ]
        )
        drift = self._drift[symbol] = self._drift[symbol] * (1 - _PULL) + chance.gauss(
            0, _VOLATILITY
        )
        buying = chance.random() < 0.5
        quantity = math.ceil(chance.choice((50, 100, 100, 200, 250, 500, 1000)) / lot) * lot
        order: Pairs = [
            (55, symbol),
            (54, 1 if buying else 2),
            (38, quantity),
            (386, 1),
            (336, board),
        ]
        foreign = listing.restricted and not listing.is_debt
        accepts = listing.boards[board].phase.accepts
        if chance.random() < _MARKET_ORDER_SHARE and "market" in accepts:
            return [*order, (40, 1)], foreign
        fair = int(close * math.exp(drift))
        away = (chance.expovariate(0.4) - 1.2) * max(ticks.tick_at(fair), fair * _LEAST_STEP)
        price = ticks.nearest(max(1, int(fair - away if buying else fair + away)))
        return [
            *order,
            (40, 7 if "enhanced_limit" in accepts else 2),
            (44, price_text(price)),
        ], foreign


class SimulatedBroker:
    def __init__(self, client: Client, account: str) -> None:
        self.client = client
        self.account = account
        self._ids = (f"S{number}" for number in itertools.count(1))
        # Symbol, side and quantity of each open order by its ClOrdID, oldest first.
        self._open: dict[str, Pairs] = {}
        self._placed: dict[str, asyncio.Event] = {}

    def enter(self, order: Pairs, for_foreigner: bool = False) -> None:
        account = f"F{self.account}" if for_foreigner else self.account
        self.client.send("D", [(11, next(self._ids)), (1, account), *order, (60, utc_now())])
        if len(self._open) > _OPEN_ORDERS_EACH:
            oldest = next(iter(self._open))
            fields = self._open.pop(oldest)
            self.client.send("F", [(11, next(self._ids)), (41, oldest), *fields, (60, utc_now())])

    async def place(self, order: Pairs) -> None:
        """Enters an order that it will never cancel, and waits for the answer."""
        client_id = next(self._ids)
        answered = self._placed[client_id] = asyncio.Event()
        self.client.send("D", [(11, client_id), (1, self.account), *order, (60, utc_now())])
        await answered.wait()

    async def follow_reports(self) -> None:
        try:
            async for report in self.client.messages():
                if report.get(11) in self._placed:
                    self._placed[report[11]].set()
                elif report[35] == "8" and report[150] == "0":
                    self._open[report[11]] = [(tag, report[tag]) for tag in (55, 54, 38)]
                elif report.get(151) == "0":
                    self._open.pop(report.get(11, ""), None)
        finally:
            self.client.close()


async def trade(
    brokers: Sequence[SimulatedBroker], flow: OrderFlow, orders_a_second: float
) -> None:
    """Runs until it is cancelled."""
    async with asyncio.TaskGroup() as group:
        for broker in brokers:
            group.create_task(broker.follow_reports())
        for _ in range(_OPEN_ORDERS_EACH * len(brokers)):  # So that the books start with depth.
            flow.chance.choice(brokers).enter(*flow.next_order())
        while True:
            await asyncio.sleep(flow.chance.expovariate(orders_a_second))
            flow.chance.choice(brokers).enter(*flow.next_order())
