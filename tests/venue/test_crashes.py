"""A real process, killed at random points under load, and brokers that recover as FIX says."""

import random
import resource
import threading
from collections import Counter

import pytest

from support.floor import written
from support.folders import HELD
from support.servers import ANY_PORTS, run_exchange
from support.wire import Client, utc


class RecoveringBroker(Client):
    """Keeps its numbers, answers ResendRequests, and asks for what it has missed."""

    def __init__(self, comp_id, side, seed):
        super().__init__(comp_id)
        self.side, self.chance = side, random.Random(seed)
        self.next_in, self.orders, self.reports = 1, {}, {}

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
        while len(self.acknowledged()) < len(self.orders):
            self.step()
        mark = f"m{self.next_out}"
        self.send("1", f"112={mark}|")
        while self.step().get(112) != mark:
            pass
        while self._early:
            self.step()

    def acknowledged(self):
        return [report[11] for report in self.reports.values() if report[150] == "0"]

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


def reconcile(v, buyer, seller):
    for broker in (buyer, seller):
        broker.connect(v.server.fix_port)
    for broker in (buyer, seller, buyer):
        broker.catch_up()
        v.post("/sync")
    fills = []
    for broker in (buyer, seller):
        broker.catch_up()
        assert Counter(broker.acknowledged()) == Counter(f"n{number}" for number in broker.orders)
        fills.append(sorted(r.pick(527, 32, 31) for r in broker.reports.values() if r[150] == "F"))
        broker.close()
    assert fills[0] == fills[1]
    for symbol in ("ABC", "XYZ"):
        traded = [int(quantity) for trade, quantity, _ in fills[0] if trade.startswith(symbol)]
        assert (len(traded), sum(traded)) == (
            v.figure("trades", symbol),
            v.figure("volume", symbol),
        )
        assert v.holding("A1", symbol)[0] == HELD + sum(traded)
    return fills[0]


def until_disconnected(broker):
    try:
        while True:
            broker.step()
    except ConnectionError:
        broker.close()


@pytest.mark.parametrize("seed", range(2))
def test_each_order_is_acknowledged_once_and_each_fill_delivered_once(either_engine, seed):
    v, chance = either_engine(), random.Random(seed)
    brokers = [RecoveringBroker("B1", 1, seed), RecoveringBroker("B2", 2, seed + 100)]
    for _ in range(5):
        for broker in brokers:
            broker.connect(v.server.fix_port)
        for broker in brokers:
            broker.burst(400)
        for _ in range(chance.randrange(400)):
            brokers[0].step()
        v.end()
        for broker in brokers:
            broker.close()
        v.start()
    assert len(reconcile(v, *brokers)) > 1000


def test_a_full_disk_stops_the_venue_without_acknowledging(own_engine):
    v = own_engine()
    v.end()
    v.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000)))
    buyer, seller = RecoveringBroker("B1", 1, 1), RecoveringBroker("B2", 2, 2)
    buyer.connect(v.server.fix_port)
    buyer.burst(20)
    buyer.catch_up()
    buyer.burst(400)
    until_disconnected(buyer)
    assert v.server.process.wait(30) == 1
    assert "exchange: cannot write the journal" in v.server.log.read_text()
    v.restart()
    assert (
        sum(level["orders"] for s in ("ABC", "XYZ") for level in v.figure("bids", s))
        == len(buyer.acknowledged())
        < 420
    )
    reconcile(v, buyer, seller)


def test_nothing_leaves_before_its_sync_returns(venue, monkeypatch):
    v = venue()
    order, client = v.buy(1, 99), v["B1"]
    syncing, finish = threading.Event(), threading.Event()
    monkeypatch.setattr("exchange.journal.file._sync", lambda _: (syncing.set(), finish.wait(30)))
    v.cancel(order, wait=False)
    assert syncing.wait(30)
    assert v.http("GET", "/api/status", token=None)[0] == 401, "the venue's loop has run since"
    client.socket.setblocking(False)
    with pytest.raises(BlockingIOError):
        client.socket.recv(1)
    client.socket.settimeout(30)
    finish.set()
    assert client.read()[150] == "4"


def test_a_second_venue_on_the_same_data_is_refused(own_engine):
    v = own_engine()
    second = run_exchange("serve", v.folder, "--data", v.data, *ANY_PORTS)
    assert (second.returncode, second.stderr) == (
        1,
        f"exchange: the data folder {v.data} is in use by another venue\n",
    )
    assert v.buy(1, 99).story == "new"
