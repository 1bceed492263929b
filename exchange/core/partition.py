"""A share of the venue's securities, and everything about them.

`apply` is the core's one door. Partitions share no mutable state.
"""

from typing import cast
from zlib import crc32

from msgspec.structs import replace

from exchange.core import trade_cancellation
from exchange.core.boards.all_or_none import AonBoard
from exchange.core.boards.board import BlockBoard
from exchange.core.boards.buy_in import BuyInBoard
from exchange.core.boards.two_sided_block import TwoSidedBlockBoard
from exchange.core.clearing import move_shares
from exchange.core.commands import (
    SAMPLES,
    AmendOrder,
    AonConsortium,
    AonNotice,
    AskToCancelTrade,
    CancelOrder,
    CancelTrade,
    Command,
    Configure,
    DeclareShort,
    EnterPhase,
    ExtendAon,
    HaltMarket,
    HaltSecurity,
    MassCancel,
    MoveShares,
    NewCross,
    NewOrder,
    RefusedChange,
    Retime,
    ReverseAon,
    Revise,
    RunTimers,
    SampleNominalPrices,
    SecurityCommand,
    StartDay,
    Weather,
    WithdrawAon,
)
from exchange.core.context import Context
from exchange.core.events import Event, Refusal, RuleError
from exchange.core.listing import Listing
from exchange.core.terms import terms_of
from exchange.reference.records import Reference, Revisions, Security
from exchange.reference.revision import revised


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
        try:
            # `type` is the quickest test, because `isinstance` consults a record's metaclass.
            if type(command) is NewOrder:
                self.listings[command.symbol].enter(terms_of(command))
            elif type(command) is CancelOrder:
                self.listings[command.symbol].cancel(command)
            elif isinstance(command, SecurityCommand):
                _run_security(self.listings[command.symbol], command)
            else:
                self._run_market(command)
        except RuleError as error:
            assert isinstance(command, SecurityCommand)
            order = None
            if isinstance(command, (AmendOrder, CancelOrder, RefusedChange)):
                order = self.listings[command.symbol].order_status(command.order_id)
            events.append(Refusal(command.symbol, error.code, error.cause, order))

    def list_security(self, security: Security) -> Listing:
        listing = self.listings[security.symbol] = Listing(security, self.context, self.index)
        return listing

    def _run_market(self, command: Command) -> None:
        context = self.context
        if isinstance(command, RunTimers):
            for time, symbol, order_id in context.take_due_timers():
                self.listings[symbol].run_timer(time, order_id)
        elif isinstance(command, MassCancel):
            for listing in self.listings.values():
                if command.symbol in (None, listing.symbol):
                    listing.mass_cancel(command)
        elif isinstance(command, StartDay):
            context.start_day(command)
            for listing in self.listings.values():
                listing.start_day()
        elif isinstance(command, EnterPhase):
            context.take_step(command.track, command.phase)
            context.set_phase(command.track, command.phase)
            for listing in self.listings.values():
                listing.enter_phase(command.track)
        elif isinstance(command, SampleNominalPrices):
            context.take_step(SAMPLES, "")
            for listing in self.listings.values():
                listing.sample_nominal_price()
        elif isinstance(command, Weather):
            context.signal(command.signal, command.raised)
        elif isinstance(command, Retime):
            context.timetable = command.timetable
            context.market_days = command.market_days or context.market_days
        elif isinstance(command, HaltMarket):
            context.halted = command.halted
            for listing in self.listings.values():
                listing.resume()
        elif isinstance(command, Configure):
            self._configure(command.reference)
        elif isinstance(command, Revise):
            self._revise(command.revisions)

    def _revise(self, revisions: Revisions) -> None:
        """Only a block touches every security."""
        before = self.context.reference
        self.context.configure(revised(before, revisions))
        for security in self.context.reference.securities:
            listing = self.listings.get(security.symbol)
            if listing is None and partition_of(security.symbol, self._count) == self.index:
                self.list_security(security)
            elif listing is not None and (
                listing.ledger.security != security or before.revisions.blocked != revisions.blocked
            ):
                listing.configure(security)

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


def _run_security(listing: Listing, command: SecurityCommand) -> None:
    if isinstance(command, AmendOrder):
        listing.amend(command)
    elif isinstance(command, NewCross):
        listing.cross(command)
    elif isinstance(command, RefusedChange):
        raise RuleError(command.code, command.cause)
    elif isinstance(command, HaltSecurity):
        listing.set_halted(command.halted)
    elif isinstance(command, MoveShares):
        move_shares(listing.ledger, command)
    elif isinstance(command, AskToCancelTrade):
        trade_cancellation.ask(listing, command)
    elif isinstance(command, CancelTrade):
        trade_cancellation.decide(listing, command)
    elif isinstance(command, DeclareShort):
        cast(BuyInBoard, listing.boards[command.board]).declare(command)
    elif isinstance(command, AonNotice):
        cast(AonBoard, listing.boards[command.board]).give_notice(command)
    elif isinstance(command, AonConsortium):
        cast(AonBoard, listing.boards[command.board]).add_consortium(command)
    elif isinstance(command, ReverseAon):
        cast(TwoSidedBlockBoard, listing.boards[command.board]).reverse()
    elif isinstance(command, ExtendAon):
        cast(BlockBoard, listing.boards[command.board]).extend(command)
    elif isinstance(command, WithdrawAon):
        cast(BlockBoard, listing.boards[command.board]).call_off()
