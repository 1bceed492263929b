"""A market day's reports, as CSV files."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal
from pathlib import Path

from msgspec.structs import astuple

from exchange.core.commands import OperatorAction
from exchange.core.listing import Listing
from exchange.core.market import Market
from exchange.gateway.execution_report import trade_id
from exchange.journal.frames import JournalError
from exchange.log import log
from exchange.operations.views import optional_price
from exchange.reference.bonds import accrued_interest
from exchange.reference.calendar import Calendar
from exchange.reference.prices import price_text
from exchange.reference.spreadsheet import write_csv
from exchange.venue import order_trail
from exchange.venue.records import decode_batch
from exchange.venue.sequencer import Sequencer

Row = Sequence[object]
_writer = ThreadPoolExecutor(1, "reports")
_HEADINGS = {
    # The Colombo Stock Exchange's own layout, whose "last trade" is the closing price.
    "trade-summary": "Company Name,Symbol,Share Volume,Trade Volume,Previous Close (Rs.),"
    "Open (Rs.),High (Rs.),Low (Rs.),**Last Trade (Rs.),Change(Rs),Change Percentage (%),Date",
    "closing-prices": "symbol,currency,previous_close,close,vwap,volume,turnover",
    "trades": "trade_id,time,symbol,board,price,quantity,buying_broker,buying_account,buy_order,"
    "selling_broker,selling_account,sell_order,settles_on,status",
    "settlement": "broker,settles_on,currency,symbol,bought,sold,net_shares,net_money",
    "fees": "time,broker,symbol,amount,reason",
    "order-audit": ",".join(order_trail.Entry._fields),
    "operator-actions": "time,who,address,route,detail",
}


class DayReports:
    """Takes its figures from the market at once, so that the writing can be left to a thread."""

    def __init__(self, market: Market, end: int) -> None:
        self.day: date = market.context.market_days[0]
        self._rules = market.context.rules
        self._calendar = Calendar(self._rules, ())
        context = market.context
        # A day runs until the next one starts, so that nothing falls between two.
        self._start, self._end = context.history[0].time if context.day_number > 1 else 0, end
        listed = [one for one in market.listings.values() if one.status() != "delisted"]
        every = list(market.listings.values())
        self._rows: dict[str, Iterable[Row]] = {
            "trade-summary": [self._summary(one) for one in listed if not one.is_debt],
            "closing-prices": [self._closing(one) for one in listed],
            "trades": [row for one in every for row in self._trades(one)],
            "settlement": sorted(row for one in every for row in self._obligations(one)),
            "fees": [
                (self._time(fee.time), fee.broker, one.symbol, price_text(fee.amount), fee.reason)
                for one in every
                for fee in one.ledger.fees
                if fee.time >= self._start
            ],
        }

    def write(self, parent: Path, batches: order_trail.Batches) -> Path:
        """`batches` must cover the day."""
        folder, actions = parent / str(self.day), list[Row]()

        def noting_actions() -> Iterator[tuple[int, bytes]]:
            for position, batch in batches:
                for turn in decode_batch(batch) if b"/api/" in batch else ():
                    actions.extend(
                        (self._time(turn.time), *astuple(command))
                        for command in turn.commands
                        if isinstance(command, OperatorAction)
                        and self._start <= turn.time < self._end
                    )
                yield position, batch

        audit = (
            (self._time(entry.time), *entry[1:])
            for entry in order_trail.entries(noting_actions())
            if self._start <= entry.time < self._end
        )
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in (
            self._rows | {"order-audit": audit, "operator-actions": actions}
        ).items():
            heading = _HEADINGS[name]
            if self._rules.currency != "LKR":
                heading = heading.replace("Rs.", "Rs").replace("Rs", self._rules.currency)
            write_csv(folder / "draft.tmp", heading.split(","), rows)
            (folder / "draft.tmp").replace(folder / f"{name}.csv")
        return folder

    def _summary(self, listing: Listing) -> Row:
        day, security = listing.ledger.statistics, listing.ledger.security
        was, close = day.previous_close, day.close or day.last or day.previous_close
        change = ("", "")
        if was and close:
            sign, percent = "-" * (close < was), Decimal(close - was) * 100 / was
            change = (sign + price_text(abs(close - was)), f"{percent:.2f}")
        prices = map(optional_price, (was, day.open, day.high, day.low, close))
        return (security.name, security.symbol, day.volume, day.count, *prices, *change, self.day)

    def _closing(self, listing: Listing) -> Row:
        day = listing.ledger.statistics
        prices = map(optional_price, (day.previous_close, day.close, day.vwap()))
        return (
            listing.symbol,
            self._currency(listing),
            *prices,
            day.volume,
            price_text(day.turnover),
        )

    def _trades(self, listing: Listing) -> Iterator[Row]:
        for trade in listing.ledger.statistics.trades:
            deal = (listing.symbol, trade.kind.board, price_text(trade.price), trade.quantity)
            buy, sell = ((o.terms.broker, o.terms.account, o.id) for o in (trade.buy, trade.sell))
            name, time = trade_id(listing.symbol, trade), self._time(trade.time)
            yield (name, time, *deal, *buy, *sell, trade.settles_on, trade.status)

    def _obligations(self, listing: Listing) -> Iterator[tuple[object, ...]]:
        """From the day's trades. A broker receives what is positive, and delivers the rest."""
        totals: dict[tuple[str, date], Counter[str]] = defaultdict(Counter)
        for trade in listing.ledger.statistics.trades:
            if trade.status not in ("cancelled", "failed"):
                money, due = trade.price * trade.quantity, trade.settles_on
                if listing.is_debt:
                    money += accrued_interest(listing.ledger.security, due, trade.quantity)
                totals[trade.buy.terms.broker, due].update(bought=trade.quantity, money=-money)
                totals[trade.sell.terms.broker, due].update(sold=trade.quantity, money=money)
        for (broker, due), total in totals.items():
            bought, sold, money = total["bought"], total["sold"], total["money"]
            net = (bought - sold, "-" * (money < 0) + price_text(abs(money)))
            yield (broker, due, self._currency(listing), listing.symbol, bought, sold, *net)

    def _currency(self, listing: Listing) -> str:
        return listing.ledger.security.currency or self._rules.currency

    def _time(self, instant: int) -> str:
        return self._calendar.local(instant).isoformat()


async def write_day(parent: Path, venue: Sequencer, again: bool) -> None:
    """At the close, and `again` before the next day if an operator or a crash has come between.

    Under a real clock the venue goes on meanwhile. A failure here never stops it.
    """
    context, actions = venue.market.context, venue.market.registers.state.actions
    acted = actions and actions[-1][0] >= context.history[-1].time
    if again and not acted and (parent / f"{context.market_days[0]}/operator-actions.csv").exists():
        return
    await venue.flush()
    reports = DayReports(venue.market, venue.time + (not again))
    batches = venue.journal.archive(venue.committer.day_position)

    def write() -> None:
        try:
            log.info("reports written", folder=str(reports.write(parent, batches)))
        except (OSError, JournalError) as error:
            log.error("cannot write the reports; use exchange export", cause=str(error))

    writing = asyncio.get_running_loop().run_in_executor(_writer, write)
    if venue.clock.manual:
        await writing
