"""Seeded commands for the core alone: orders of every kind, through whole days."""

import random
from datetime import date, timedelta

from exchange.core.commands import (
    AmendOrder,
    CancelOrder,
    Configure,
    EnterPhase,
    HaltMarket,
    HaltSecurity,
    MassCancel,
    NewOrder,
    RunTimers,
    StartDay,
)
from exchange.core.market import Job, Market
from exchange.reference.prices import SCALE

MINUTE = 60_000_000
TICK = SCALE // 10


def run(market, command, time):
    job = Job(command)
    market.run([job], time)
    return job


def new_market(reference, partitions=1):
    market = Market(reference, partitions)
    run(market, Configure(reference), 0)
    return market


def start_day(number):
    days = tuple(date(2022, 3, 7) + timedelta(days=number + ahead) for ahead in range(11))
    return StartDay(days, (number * 24 + 12) * 60 * MINUTE, ())


class Flow:
    def __init__(self, seed, symbols, accounts, prevention=("off",)):
        self.chance = random.Random(seed)
        self.symbols, self.accounts, self.prevention = symbols, accounts, prevention
        self.orders = []
        self.time = 0

    def price(self):
        return (200 + self.chance.randint(-6, 6)) * TICK

    def board_of(self, symbol):
        return "NORMAL"

    def order(self, timed=False):
        chance, number = self.chance, len(self.orders) + 1
        kind = chance.choices(("limit", "market", "stop", "stop_limit"), (12, 2, 1, 1))[0]
        quantity = chance.randint(1, 30)
        lives = (
            ["day"] * 6 + ["gtc", "ioc", "fok"] + ["open"] * ("stop" not in kind) + ["gtt"] * timed
        )
        time_in_force = chance.choice(lives)
        account, symbol = chance.choice(self.accounts), chance.choice(self.symbols)
        terms = NewOrder(
            symbol=symbol,
            session=account.broker,
            client_id=f"o{number}",
            order_id=number,
            broker=account.broker,
            account=account.account,
            board=self.board_of(symbol),
            side=chance.choice(("buy", "sell")),
            quantity=quantity,
            order_type=kind,
            price=self.price() if "limit" in kind else None,
            stop_price=self.price() if "stop" in kind else None,
            time_in_force=time_in_force,
            expire_time=self.time + chance.randint(1, 40) * MINUTE
            if time_in_force == "gtt"
            else None,
            minimum_fill=chance.randint(1, quantity) if chance.random() < 0.1 else None,
            disclosed=chance.randint(quantity // 10 + 1, quantity)
            if chance.random() < 0.25
            else None,
            self_trade_prevention=chance.choice(self.prevention),
        )
        self.orders.append(terms)
        return terms

    def request(self, timed=False):
        """Every request keeps the order's first ClOrdID, so that it never goes stale."""
        if not self.orders or self.chance.random() < 0.7:
            return self.order(timed)
        o = self.chance.choice(self.orders[-25:])
        naming = (o.symbol, o.session, o.client_id, o.order_id, o.client_id, o.side)
        if self.chance.random() < 0.4:
            return CancelOrder(*naming)
        price = o.price and self.chance.choice((o.price, self.price()))
        return AmendOrder(*naming, self.chance.randint(1, 30), o.order_type, price, o.stop_price)

    def days(self, count, rules):
        """Commands with their times, halts and mass cancellations among them."""
        chance = self.chance
        steps = [
            (rules.schedule[p.starts], t, n, p)
            for t, phases in rules.tracks.items()
            for n, p in phases.items()
        ]
        for number in range(count):
            self.time, self.today = (
                (number * 24 + 9) * 60 * MINUTE,
                start_day(number).market_days[0],
            )
            yield start_day(number), self.time
            for _, track, name, phase in sorted(steps, key=lambda step: step[0]):
                yield EnterPhase(name, track), self.time
                for _ in range({"call": 25, "continuous": 100, "none": 2}[phase.matching]):
                    self.time += MINUTE
                    yield RunTimers(), self.time
                    for command in self.commands():
                        yield command, self.time
                    if chance.random() < 0.1:
                        yield (
                            HaltSecurity(chance.choice(self.symbols), chance.random() < 0.2),
                            self.time,
                        )
                    if chance.random() < 0.05:
                        yield HaltMarket(chance.random() < 0.1), self.time
                    if chance.random() < 0.01:
                        yield (
                            MassCancel(chance.choice(self.accounts).broker, None, "asked"),
                            self.time,
                        )

    def commands(self):
        return [self.request(timed=True)]
