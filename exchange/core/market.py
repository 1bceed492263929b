"""All the partitions: which of them a command goes to, and one view of their securities.

Jobs keep their arrival order however they are shared out, so what the venue reports does not
depend on the number of partitions.
"""

from typing import Final
from zlib import crc32

from msgspec import msgpack

from exchange.core.commands import (
    AmendOrder,
    CancelOrder,
    Command,
    Configure,
    HaltSecurity,
    NewOrder,
    Refused,
)
from exchange.core.events import Event, Execution, Refusal
from exchange.core.listing import Listing
from exchange.core.partition import Partition
from exchange.reference.records import Reference

_FOR_ONE_SECURITY: Final = (NewOrder, AmendOrder, CancelOrder, HaltSecurity)


class Job:
    """A command on its way through the core, and the events that it has caused."""

    def __init__(self, command: Command) -> None:
        self.command = command
        self.events: list[Event] = []
        self.market_wide = False


class Market:
    def __init__(self, reference: Reference, partitions: int) -> None:
        """Lists nothing until it is given a Configure command or a snapshot."""
        self.partitions = [Partition(index, partitions, reference) for index in range(partitions)]
        self.context = self.partitions[0].context
        self.listings: dict[str, Listing] = {}

    def share_out(self, jobs: list[Job]) -> list[list[Job]]:
        """The jobs of each partition."""
        shares: list[list[Job]] = [[] for _ in self.partitions]
        for job in jobs:
            command = job.command
            if isinstance(command, _FOR_ONE_SECURITY):
                shares[self.listings[command.symbol].partition].append(job)
            elif not isinstance(command, Refused):
                job.market_wide = True
                for share in shares:
                    share.append(job)
        return shares

    def gather(self, jobs: list[Job]) -> None:
        """Finishes jobs that every partition has worked through."""
        for job in jobs:
            if job.market_wide:
                job.events.sort(key=_by_symbol)
                if isinstance(job.command, Configure):
                    self.index_listings()

    def run(self, jobs: list[Job], time: int) -> None:
        """Without queues, as in a replay. A Configure must be the last job."""
        for partition, share in zip(self.partitions, self.share_out(jobs), strict=True):
            work(partition, share, time)
        self.gather(jobs)

    def index_listings(self) -> None:
        found = {s: listing for part in self.partitions for s, listing in part.listings.items()}
        self.listings = {symbol: found[symbol] for symbol in sorted(found)}

    def next_timer(self) -> int | None:
        soonest: int | None = None
        for partition in self.partitions:
            time = partition.context.next_timer()
            if time is not None and (soonest is None or time < soonest):
                soonest = time
        return soonest


def work(partition: Partition, jobs: list[Job], time: int) -> None:
    for job in jobs:
        partition.apply(job.command, time, job.events)


def digest(jobs: list[Job], running: int = 0) -> int:
    """Sums up what was decided. It leaves wording out, so that a later version can check it."""
    figures: list[object] = []
    for job in jobs:
        for event in job.events:
            if isinstance(event, Execution):
                figures.append(event.order_id)
                figures.append(event.kind)
                figures.append(event.leaves)
                if event.trade is not None:
                    figures.append(event.trade.price)
            elif isinstance(event, Refusal):
                figures.append(event.code)
    return crc32(msgpack.encode(figures), running)


def _by_symbol(event: Event) -> str:
    return event.symbol
