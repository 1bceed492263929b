"""`exchange replay`, `export` and `exchange decode`."""

import sys
from collections import Counter, deque
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import cast

from exchange.core.commands import (
    AmendOrder,
    CancelOrder,
    NewOrder,
    Refused,
    RefusedChange,
    StartDay,
)
from exchange.core.events import Execution, Refusal
from exchange.core.market import Job
from exchange.gateway.execution_report import trade_id
from exchange.gateway.naming import meaning, name_of
from exchange.journal.file import check_snapshots, read_archive
from exchange.operations.reports import DayReports
from exchange.reference.calendar import Calendar
from exchange.reference.faults import Fault, FolderError
from exchange.reference.prices import price_text
from exchange.reference.text import decode, read_bytes
from exchange.testing.messages import find_in_log
from exchange.venue.history import History


def run_replay(data: Path, at: str | None, symbol: str | None, order: str | None) -> None:
    history = History(data)
    calendar, counts, last = Calendar(history.market.context.rules, ()), Counter[str](), 0
    try:
        until = None if at is None else calendar.parse(at)
    except ValueError as error:
        raise FolderError(Fault("--at", None, str(error))) from None
    story = _Story(order)
    for turn, jobs in history.replay(until):
        counts.update(turns=1, commands=len(jobs))
        last = turn.time
        for line in story.lines(jobs) if order else ():
            counts["lines"] += 1
            print(f"{calendar.local(last):%Y-%m-%d %H:%M:%S.%f}"[:-3], meaning(58, line))
    if order is not None and not counts["lines"]:
        raise FolderError(Fault("--order", None, f"no order has the OrderID or ClOrdID {order}"))
    if symbol is not None:
        _print_book(history, symbol)
    trades = sum(listing.ledger.trade_count for listing in history.market.listings.values())
    reached = f", to {calendar.local(last).isoformat()}" if last else ""
    print(
        f"Verified {counts['commands']:,} commands, {trades:,} trades and"
        f" {check_snapshots(data)} snapshots{reached}."
    )


class _Story:
    """One order's history. A ClOrdID can be reused on another day or session, and each is shown."""

    def __init__(self, name: str | None) -> None:
        self._name = name
        self._ids = {int(name)} if name and name.isdecimal() else set()

    def lines(self, jobs: list[Job]) -> Iterator[str]:
        for job in jobs:
            command, ours = job.command, False
            if isinstance(command, Refused) and command.client_id == self._name:
                yield (
                    f"{command.session} {command.client_id} refused:"
                    f" {command.code}: {command.cause}"
                )
            if isinstance(command, NewOrder | AmendOrder | CancelOrder | RefusedChange):
                if command.client_id == self._name:
                    self._ids.add(command.order_id)
                ours = command.order_id in self._ids
            for event in job.events:
                if isinstance(event, Execution) and (
                    event.order_id in self._ids or event.terms.client_id == self._name
                ):
                    yield _describe(event)
                elif isinstance(event, Refusal) and ours:
                    yield f"a request was refused: {event.code}: {event.cause}"


def _describe(event: Execution) -> str:
    terms, trade = event.terms, event.trade
    what = (
        f"{terms.side} {terms.quantity} {event.symbol} at"
        f" {price_text(terms.price) if terms.price else 'market'}"
    )
    if trade is not None:
        what = f"{trade.quantity} at {price_text(trade.price)} in {trade_id(event.symbol, trade)}"
    ending = f"; {event.reason}" if event.reason else ""
    return (
        f"order {event.order_id} ({terms.session} {terms.client_id})"
        f" {event.kind}: {what}, {event.leaves} left{ending}"
    )


def _print_book(history: History, symbol: str) -> None:
    """Every open order, whatever market data hid."""
    listing = history.market.listings.get(symbol)
    if listing is None:
        raise FolderError(Fault("--book", None, f"{symbol} was not listed at that time"))
    print(f"{symbol} in {listing.context.phase.venue_state}")
    print(
        f"{'Board':<9}{'Side':<5}{'Price':>12}{'Left':>12}{'Order':>9}"
        f"  {'Type':<15}Session and ClOrdID"
    )
    orders = listing.ledger.open_orders()
    orders.sort(
        key=lambda o: (
            o.terms.board,
            o.buying,
            -(o.terms.price or 0),
            o.priority * (1 if o.buying else -1),
        )
    )
    for order in orders:
        terms = order.terms
        price = price_text(terms.price) if terms.price else "market"
        figures = f"{terms.board:<9}{terms.side:<5}{price:>12}{order.leaves:>12,}{order.id:>9}"
        print(f"{figures}  {terms.order_type:<15}{terms.session} {meaning(11, terms.client_id)}")


def run_export(data: Path, day: date | None, out: Path) -> None:
    history = History(data)
    context = history.market.context
    starts = (turn for _, turn in history.turns() if turn.starts_day())
    later = (t.time for t in starts if day and cast(StartDay, t.commands[0]).market_days[0] > day)
    end = next(later, sys.maxsize)
    deque(history.replay(end - 1), 0)
    if not context.market_days or day not in (None, context.market_days[0]):
        raise FolderError(Fault(str(data), None, f"holds no market day {day or 'yet'}"))
    print(f"Wrote {DayReports(history.market, end).write(out, read_archive(data))}")


def run_decode(path: Path | None) -> None:
    data = sys.stdin.buffer.read() if path is None else read_bytes(path)
    try:
        text = decode(data, path or Path("input"), [])
    except FolderError:
        text = data.decode("latin-1")  # A log holds whatever bytes its counterparties sent.
    found = 0
    for line, content in enumerate(text.split("\n"), 1):
        for pairs in find_in_log(content):
            found += 1
            print(f"Line {line}: {meaning(35, dict(pairs).get(35, '?'))}")
            for tag, value in pairs:
                print(f"  {tag:>5}  {name_of(tag):<26} {meaning(tag, value)}")
            print()
    if not found:
        raise FolderError(Fault(str(path or "the input"), None, "holds no FIX message"))
