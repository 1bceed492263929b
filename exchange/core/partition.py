"""A share of the venue's securities, and everything about them.

`apply` is the core's one door. Partitions share no mutable state.
"""

from zlib import crc32

from msgspec.structs import replace

from exchange.core.commands import (
    AmendOrder,
    CancelOrder,
    Command,
    Configure,
    EnterPhase,
    HaltMarket,
    HaltSecurity,
    MassCancel,
    NewOrder,
    RunTimers,
    StartDay,
)
from exchange.core.context import Context
from exchange.core.events import Event, Refusal, RuleError
from exchange.core.listing import Listing
from exchange.reference.records import Reference, Security


def partition_of(symbol: str, count: int) -> int:
    return crc32(symbol.encode()) % count


class Partition:
    def __init__(self, index: int, count: int, reference: Reference) -> None:
        self.index = index
        self._count = count
        self.context = Context(reference)
        self.listings: dict[str, Listing] = {}

    def apply(self, command: Command, time: int, events: list[Event]) -> None:
        """Adds what the command causes to `events`."""
        self.context.time = time
        self.context.events = events
        if isinstance(command, NewOrder):
            try:
                self.listings[command.symbol].enter(command)
            except RuleError as error:
                events.append(Refusal(command.symbol, error.code, error.cause))
        elif isinstance(command, (AmendOrder, CancelOrder)):
            self._change_order(command, events)
        else:
            self._run_market(command)

    def list_security(self, security: Security) -> Listing:
        listing = self.listings[security.symbol] = Listing(security, self.context, self.index)
        return listing

    def _change_order(self, request: AmendOrder | CancelOrder, events: list[Event]) -> None:
        listing = self.listings[request.symbol]
        try:
            if isinstance(request, CancelOrder):
                listing.cancel(request)
            else:
                listing.amend(request)
        except RuleError as error:
            order = listing.order_status(request.order_id)
            events.append(Refusal(request.symbol, error.code, error.cause, order))

    def _run_market(self, command: Command) -> None:
        context = self.context
        if isinstance(command, RunTimers):
            for _, symbol, order_id in context.take_due_timers():
                self.listings[symbol].expire_on_time(order_id)
        elif isinstance(command, MassCancel):
            for listing in self.listings.values():
                if command.symbol in (None, listing.symbol):
                    listing.mass_cancel(command)
        elif isinstance(command, StartDay):
            context.day_number += 1
            context.market_days, context.midnight = command.market_days, command.midnight
            for listing in self.listings.values():
                listing.start_day()
        elif isinstance(command, EnterPhase):
            context.enter_phase(command.phase)
            for listing in self.listings.values():
                listing.enter_phase()
        elif isinstance(command, HaltMarket):
            context.halted = command.halted
            for listing in self.listings.values():
                listing.resume()
        elif isinstance(command, HaltSecurity):
            self.listings[command.symbol].set_halted(command.halted)
        elif isinstance(command, Configure):
            self._configure(command.reference)

    def _configure(self, reference: Reference) -> None:
        self.context.configure(reference)
        securities = {security.symbol: security for security in reference.securities}
        for symbol, listing in self.listings.items():
            # A security that leaves the folder keeps its holdings and its history.
            security = securities.pop(symbol, None)
            listing.configure(security or replace(listing.ledger.security, status="delisted"))
        for security in securities.values():
            if partition_of(security.symbol, self._count) == self.index:
                self.list_security(security)
        for opening in reference.holdings:
            if opening.symbol in self.listings:
                depository = self.listings[opening.symbol].ledger.depository
                if opening.account not in depository.holdings:
                    foreign = self.context.is_foreign(opening.account)
                    depository.open(opening.account, foreign, opening.quantity)
