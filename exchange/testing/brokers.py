"""Simulated brokers: seeded orders around a drifting fair price, sent over real FIX."""

import asyncio
import itertools
import math
import random
from collections.abc import Sequence

from exchange.reference.prices import TickTable, price_text
from exchange.reference.records import Reference
from exchange.testing.client import Client, Pairs, utc_now

_OPEN_ORDERS_EACH = 60
_MARKET_ORDER_SHARE = 0.08
# Each order moves the fair price by about this fraction, and pulls it back toward the last close.
_VOLATILITY = 0.0012
_PULL = 0.002


class OrderFlow:
    """Invents orders. It knows nothing of the book, so a seed always gives the same ones."""

    def __init__(self, reference: Reference, seed: int) -> None:
        self.chance = random.Random(seed)
        self._securities: list[tuple[str, int, int, TickTable]] = [
            (
                s.symbol,
                s.previous_close,
                s.lot or reference.rules.lot,
                reference.rules.tick_table(s.tick),
            )
            for s in reference.securities
            if s.previous_close is not None and s.status == "active"
        ]
        self._drift = dict.fromkeys((symbol for symbol, *_ in self._securities), 0.0)

    def next_order(self) -> Pairs:
        chance = self.chance
        symbol, close, lot, ticks = chance.choice(self._securities)
        drift = self._drift[symbol] = self._drift[symbol] * (1 - _PULL) + chance.gauss(
            0, _VOLATILITY
        )
        buying = chance.random() < 0.5
        quantity = math.ceil(chance.choice((50, 100, 100, 200, 250, 500, 1000)) / lot) * lot
        order: Pairs = [(55, symbol), (54, 1 if buying else 2), (38, quantity)]
        if chance.random() < _MARKET_ORDER_SHARE:
            return [*order, (40, 1)]
        fair = int(close * math.exp(drift))
        away = (chance.expovariate(0.4) - 1.2) * ticks.tick_at(fair)
        price = ticks.nearest(max(1, int(fair - away if buying else fair + away)))
        return [*order, (40, 2), (44, price_text(price))]


class SimulatedBroker:
    def __init__(self, client: Client, account: str) -> None:
        self._client = client
        self._account = account
        self._ids = (f"S{number}" for number in itertools.count(1))
        # Symbol, side and quantity of each open order by its ClOrdID, oldest first.
        self._open: dict[str, Pairs] = {}

    def enter(self, order: Pairs) -> None:
        self._client.send("D", [(11, next(self._ids)), (1, self._account), *order, (60, utc_now())])
        if len(self._open) > _OPEN_ORDERS_EACH:
            oldest = next(iter(self._open))
            fields = self._open.pop(oldest)
            self._client.send("F", [(11, next(self._ids)), (41, oldest), *fields, (60, utc_now())])

    async def follow_reports(self) -> None:
        try:
            async for report in self._client.messages():
                if report.get(150) == "0":
                    self._open[report[11]] = [(tag, report[tag]) for tag in (55, 54, 38)]
                elif report.get(151) == "0":
                    self._open.pop(report.get(11, ""), None)
        finally:
            self._client.close()


async def trade(
    brokers: Sequence[SimulatedBroker], flow: OrderFlow, orders_a_second: float
) -> None:
    """Runs until it is cancelled."""
    async with asyncio.TaskGroup() as group:
        for broker in brokers:
            group.create_task(broker.follow_reports())
        for _ in range(_OPEN_ORDERS_EACH * len(brokers)):  # So that the books start with depth.
            flow.chance.choice(brokers).enter(flow.next_order())
        while True:
            await asyncio.sleep(flow.chance.expovariate(orders_a_second))
            flow.chance.choice(brokers).enter(flow.next_order())
