"""Simulated brokers: seeded orders around a drifting fair price, sent over real FIX."""

import asyncio
import itertools
import math
import random
import secrets
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from exchange.core.boards.order_book import OrderBookBoard
from exchange.core.commands import Configure
from exchange.core.eligibility import restriction_of
from exchange.core.listing import Listing
from exchange.core.market import Job, Market
from exchange.reference.prices import DECIMALS, SCALE, parse_scaled, price_text
from exchange.reference.records import Reference
from exchange.testing.stream import Client, Pairs, utc_now

_OPEN_ORDERS_EACH = 60
_MOST_SECURITIES = 50
_MARKET_ORDER_SHARE = 0.08
_AMEND_SHARE = 0.15
# Each order moves the fair price by about this fraction, and pulls it back toward the last close.
_VOLATILITY = 0.0012
_PULL = 0.002
# Orders are spread by ticks, or by this much of the price where ticks are finer.
_LEAST_STEP = 0.0005
_PRICE_OF_A_NEW_ISSUE = 10 * SCALE


@dataclass
class Quote:
    listing: Listing
    boards: list[str]
    anchor: int
    drift: float = 0.0


class OrderFlow:
    """Invents orders. It knows nothing of the book, so a seed always gives the same ones."""

    def __init__(self, reference: Reference, seed: int) -> None:
        self.chance, self.reference = random.Random(seed), reference
        market = Market(reference, 1)
        market.run([Job(Configure(reference))], 0)
        trading = [
            phase for phase in reference.rules.phases.values() if phase.matching == "continuous"
        ]
        self._accepts = trading[-1].accepts if trading else frozenset()
        quotes = [
            Quote(listing, boards, listing.ledger.reference_price() or _PRICE_OF_A_NEW_ISSUE)
            for listing in market.listings.values()
            if listing.status() == "active"
            and (
                boards := [
                    n
                    for n, b in listing.boards.items()
                    if isinstance(b, OrderBookBoard) and not b.odd_lots
                ]
            )
        ]
        self.quotes = {quote.listing.symbol: quote for quote in quotes[:_MOST_SECURITIES]}
        self._quotes = list(self.quotes.values())
        self._accounts: dict[tuple[str, str], str | None] = {}

    def next_order(self, broker: str) -> dict[int, object] | None:
        """None if the security that came up is one that the broker has no account for."""
        chance = self.chance
        quote = chance.choice(self._quotes)
        ledger, account = quote.listing.ledger, self._account(broker, quote.listing)
        volatility = _VOLATILITY
        if self.reference.rules.quotation:  # Prices may stray only a few ticks from the book.
            volatility = min(volatility, ledger.ticks.tick_at(quote.anchor) / quote.anchor / 4)
        quote.drift = quote.drift * (1 - _PULL) + chance.gauss(0, volatility)
        if account is None:
            return None
        side = chance.choice((1, 2))
        quantity = (
            math.ceil(chance.choice((50, 100, 100, 200, 250, 500, 1000)) / ledger.lot) * ledger.lot
        )
        order: dict[int, object] = {1: account, 55: ledger.symbol, 54: side, 38: quantity}
        order |= {386: 1, 336: chance.choice(quote.boards)}
        if chance.random() < _MARKET_ORDER_SHARE and "market" in self._accepts:
            return order | {40: 1}
        return order | {
            40: 7 if "enhanced_limit" in self._accepts else 2,
            44: self.price(ledger.symbol, side == 1),
        }

    def price(self, symbol: str, buying: bool) -> str:
        quote = self.quotes[symbol]
        ledger, fair = quote.listing.ledger, int(quote.anchor * math.exp(quote.drift))
        away = (self.chance.expovariate(0.4) - 1.2) * max(
            ledger.ticks.tick_at(fair), fair * _LEAST_STEP
        )
        away = max(-0.03 * fair, min(0.03 * fair, away))
        return price_text(ledger.ticks.nearest(max(1, int(fair - away if buying else fair + away))))

    def _account(self, broker: str, listing: Listing) -> str | None:
        """The broker's eligible account with the most to sell."""
        key, rules = (broker, listing.symbol), self.reference.rules
        if key not in self._accounts:
            restriction, held = (
                restriction_of(listing.ledger.security, rules),
                listing.ledger.depository.holdings,
            )
            flags = rules.eligibility.get(restriction, ()) if restriction else ()
            own = [
                a
                for a in self.reference.accounts
                if a.broker == broker and all(getattr(a, f) for f in flags)
            ]
            names = (account.account for account in own)
            self._accounts[key] = max(
                names, key=lambda a: held[a].balance if a in held else 0, default=None
            )
        return self._accounts[key]


class SimulatedBroker:
    def __init__(self, client: Client, broker: str, flow: OrderFlow) -> None:
        self.client, self.broker = client, broker
        # What it has sent and been told, by kind.
        self.counts: Counter[str] = Counter()
        self._flow = flow
        run = secrets.token_hex(2)  # A venue remembers ClOrdIDs from earlier runs.
        self._ids = (f"{run}{number}" for number in itertools.count(1))
        # Each resting order's terms by its ClOrdID, oldest first.
        self._open: dict[str, dict[int, object]] = {}
        self._awaited: dict[str, asyncio.Event] = {}

    def act(self) -> None:
        """Mostly sends an order, sometimes amends one, and cancels its oldest when full."""
        chance = self._flow.chance
        if len(self._open) > _OPEN_ORDERS_EACH or (self._open and chance.random() < _AMEND_SHARE):
            oldest = next(iter(self._open))
            terms = self._open.pop(oldest)
            if len(self._open) >= _OPEN_ORDERS_EACH:
                self._send("F", {41: oldest, 55: terms[55], 54: terms[54]})
            else:
                self._send(
                    "G",
                    {41: oldest, **terms, 44: self._flow.price(str(terms[55]), terms[54] == "1")},
                )
        elif (order := self._flow.next_order(self.broker)) is not None:
            self._send("D", order)

    async def place(self, order: Pairs) -> None:
        """Enters an order that it will leave alone, and waits for the answer."""
        await self._awaited.setdefault(self._send("D", dict(order)), asyncio.Event()).wait()

    async def catch_up(self) -> None:
        """Returns once all that it has sent has been answered."""
        mark = next(self._ids)
        self.client.send("1", [(112, mark)])
        await self._awaited.setdefault(mark, asyncio.Event()).wait()

    async def follow_reports(self) -> None:
        with suppress(ConnectionError):  # A reset is told like any other end, by session.
            async for message in self.client.messages():
                self.note(message)
        raise ConnectionError(
            f"the venue disconnected {self.client.comp_id}: {self.client.farewell}"
        )

    def note(self, message: dict[int, str]) -> None:
        name, exec_type = message.get(11) or message.get(112, ""), message.get(150)
        if name in self._awaited:
            self._awaited[name].set()
        elif message[35] == "W" and message.get(262) == "anchors" and 270 in message:
            self._flow.quotes[message[55]].anchor = parse_scaled(message[270], DECIMALS)
        elif exec_type in ("0", "5") and 44 in message:
            self._open[name] = {tag: message[tag] for tag in (55, 54, 38, 40, 44)}
        elif message.get(151) == "0":
            self._open.pop(name, None)
        if exec_type in ("F", "8"):
            self.counts[
                "fills" if exec_type == "F" else f"refused {message[58].partition(':')[0]}"
            ] += 1

    def _send(self, msg_type: str, fields: dict[int, object]) -> str:
        client_id = next(self._ids)
        self.counts[{"D": "orders", "G": "amendments", "F": "cancellations"}[msg_type]] += 1
        self.client.send(msg_type, [(11, client_id), (60, utc_now()), *fields.items()])
        return client_id


async def trade(
    brokers: Sequence[SimulatedBroker],
    flow: OrderFlow,
    rate: float,
    count: int | None,
    burst: int = 0,
) -> None:
    """Sends `count` requests, or goes on until it is cancelled. The first `burst` go at once."""
    async with asyncio.TaskGroup() as group:
        readers = [group.create_task(broker.follow_reports()) for broker in brokers]
        symbols: Pairs = [(55, symbol) for symbol in flow.quotes]
        request: Pairs = [
            (262, "anchors"),
            (263, 0),
            (264, 1),
            (267, 1),
            (269, 2),
            (146, len(symbols)),
        ]
        brokers[0].client.send(
            "V", request + symbols
        )  # The market may have moved since the folder was written.
        await brokers[0].catch_up()
        due = time.monotonic()
        for number in itertools.islice(itertools.count(), count):
            due += flow.chance.expovariate(rate) if number >= burst else 0
            if (wait := due - time.monotonic()) > 0.001 or number % 100 == 0:
                await asyncio.sleep(max(0, wait))
            broker = flow.chance.choice(brokers)
            broker.act()
            await broker.client.drain()
        for broker in brokers:
            await broker.catch_up()
        for reader in readers:
            reader.cancel()
