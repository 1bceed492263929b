"""Kills and stops a venue at random under load, then checks it against what brokers were told.

PYTHONPATH=tests .venv/bin/python -P -m support.soak SECONDS
"""

import random
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from support.floor import Floor
from support.folders import FILES, HELD
from support.recovering import RecoveringBroker, reconcile

PLENTY = 10**9


def disturb(v, brokers, chance, how):
    for broker in brokers:
        broker.connect(v.server.fix_port)
    for broker in brokers:
        broker.burst(400)
    for broker in brokers:
        for _ in range(chance.randrange(400)):
            broker.step()
    getattr(v.server.process, how)()
    for broker in brokers:
        broker.close()
    v.server.process.communicate(timeout=60)
    assert v.server.process.returncode == {"kill": -9, "terminate": 0}[how]
    v.start()


def catch_up(v, brokers):
    """They do not read while they resend, so a great backlog would have them dropped as slow."""
    for broker in brokers:
        broker.connect(v.server.fix_port)
        broker.catch_up()
    v.restart()


def main(seconds):
    with TemporaryDirectory() as name:
        v = Floor(
            Path(name), "asyncio", holdings=FILES["holdings.csv"].replace(str(HELD), str(PLENTY))
        )
        chance, ends, stops = random.Random(1), time.monotonic() + seconds, []
        brokers = [RecoveringBroker("B1", 1, 1), RecoveringBroker("B2", 2, 2)]
        v.start()
        try:
            while time.monotonic() < ends:
                stops.append(chance.choice(("kill", "kill", "kill", "terminate")))
                disturb(v, brokers, chance, stops[-1])
                if len(stops) % 10 == 0:
                    catch_up(v, brokers)
            trades = len(reconcile(v, *brokers, held=PLENTY))
        finally:
            v.end()
    orders = sum(len(broker.orders) for broker in brokers)
    print(f"{orders} orders and {trades} trades agree after {len(stops)} stops,", end=" ")
    print(f"{stops.count('kill')} of them kills.")


if __name__ == "__main__":
    main(float(sys.argv[1]))
