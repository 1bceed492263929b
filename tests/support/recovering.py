"""Brokers that recover as FIX says, and a check of the venue against what they were told."""

import random
from collections import Counter

from support.floor import written
from support.folders import HELD
from support.wire import Client, utc


class RecoveringBroker(Client):
    """Keeps its numbers, answers ResendRequests, and asks for what it has missed."""

    def __init__(self, comp_id, side, seed):
        super().__init__(comp_id)
        self.side, self.chance = side, random.Random(seed)
        self.next_in, self.orders, self.reports = 1, {}, {}
        self.acknowledged = []

    def connect(self, port):
        self._early, self._asked = {}, False
        self.open(port)
        self.send("A", "98=0|108=600|")
        while self.step()[35] != "A":
            pass

    def burst(self, count):
        data = []
        for _ in range(count):
            fields = {
                11: f"n{self.next_out}",
                1: f"A{self.side}",
                55: self.chance.choice(("ABC", "XYZ")),
            }
            price = {"ABC": 99, "XYZ": 20}[fields[55]] + self.chance.randint(-3, 3) / 10
            fields |= {
                54: self.side,
                38: self.chance.randint(1, 9),
                40: 2,
                44: f"{price:.1f}",
                60: utc(),
            }
            self.orders[self.next_out] = written(fields)
            data.append(self.encode("D", written(fields)))
        self.socket.sendall(b"".join(data))

    def catch_up(self):
        """Returns once every order has been acknowledged and nothing is missing."""
        while len(self.acknowledged) < len(self.orders):
            self.step()
        mark = f"m{self.next_out}"
        self.send("1", f"112={mark}|")
        while self.step().get(112) != mark:
            pass
        while self._early:
            self.step()

    def step(self):
        message = self.read()
        if message is None:
            raise ConnectionError
        self.received.clear()
        assert message[35] not in ("3", "5", "j"), message
        number = int(message[34])
        if message[35] == "2":
            self._resend(int(message[7]))
        if number < self.next_in:
            assert message.get(43) == "Y", message
            return message
        self._early[number] = message
        if number > self.next_in and not self._asked:
            self._asked = True
            self.send("2", f"7={self.next_in}|16=0|")
        while self.next_in in self._early:
            self._take(self._early.pop(self.next_in))
        self._early = {n: early for n, early in self._early.items() if n > self.next_in}
        return message

    def _take(self, message):
        self.next_in = int(message[36]) if message[35] == "4" else self.next_in + 1
        if message[35] == "8":
            assert message[17] not in self.reports or message.get(97) == "Y", message
            if message[150] == "0" and message[17] not in self.reports:
                self.acknowledged.append(message[11])
            self.reports[message[17]] = message

    def _resend(self, first):
        again = f"43=Y|122={utc(-1)}|"
        messages = (
            self.encode("D", again + self.orders[n], n)
            if n in self.orders
            else self.encode("4", f"{again}123=Y|36={n + 1}|", n)
            for n in range(first, self.next_out)
        )
        self.socket.sendall(b"".join(messages))


def reconcile(v, buyer, seller, held=HELD):
    for broker in (buyer, seller):
        broker.connect(v.server.fix_port)
    for broker in (buyer, seller, buyer):
        broker.catch_up()
        v.post("/sync")
    fills = []
    for broker in (buyer, seller):
        broker.catch_up()
        assert Counter(broker.acknowledged) == Counter(f"n{number}" for number in broker.orders)
        fills.append(sorted(r.pick(527, 32, 31) for r in broker.reports.values() if r[150] == "F"))
        broker.close()
    assert fills[0] == fills[1]
    for symbol in ("ABC", "XYZ"):
        traded = [int(quantity) for trade, quantity, _ in fills[0] if trade.startswith(symbol)]
        assert (len(traded), sum(traded)) == (
            v.figure("trades", symbol),
            v.figure("volume", symbol),
        )
        assert v.holding("A1", symbol)[0] == held + sum(traded)
        for broker, side in ((buyer, "bids"), (seller, "asks")):
            latest, told = {r[37]: r for r in broker.reports.values() if r[55] == symbol}, Counter()
            for report in latest.values():
                told[report[44]] += int(report[151])
            assert +told == {level["price"]: level["quantity"] for level in v.figure(side, symbol)}
    return fills[0]


def until_disconnected(broker):
    try:
        while True:
            broker.step()
    except ConnectionError:
        broker.close()
