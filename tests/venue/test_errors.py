"""A fault of our own in handling one message."""

import pytest

from exchange.venue import partitions

from support.recovering import RecoveringBroker, until_disconnected


def test_a_failing_handler_refuses_one_message_and_the_venue_goes_on(venue):
    v = venue()
    v.server.inspect(lambda up: up.gateway.handlers.update(x=(lambda *_: 1 / 0, ("trading",))))
    assert v.ask("B1", "x", "320=a|559=4|")[0][58].startswith("ERROR:")
    assert v.buy(1, 99).story == "new"


@pytest.mark.parametrize(
    ("raised", "seen"), [(ZeroDivisionError, ZeroDivisionError), (StopIteration, RuntimeError)]
)
def test_a_failure_in_the_core_forgets_its_turn_and_refuses_that_order_after_the_restart(
    venue, monkeypatch, raised, seen
):
    work = partitions.work

    def failing(partition, jobs, time):
        for job in jobs:
            work(partition, [job], time)
            if getattr(job.command, "client_id", None) == "n5":
                job.in_hand = True
                raise raised

    monkeypatch.setattr(partitions, "work", failing)
    v, broker = venue(), RecoveringBroker("B1", 1, 1)
    broker.connect(v.server.fix_port)
    broker.burst(10)
    until_disconnected(broker)
    with pytest.raises(seen):
        v.end()
    v.start()
    broker.connect(v.server.fix_port)
    while len(broker.reports) < 10:
        broker.step()
    broker.log_out()
    assert [(r[11], r[58][:6]) for r in broker.reports.values() if r[150] != "0"] == [
        ("n5", "ERROR:")
    ]
    assert sum(level["orders"] for s in ("ABC", "XYZ") for level in v.figure("bids", s)) == 9
