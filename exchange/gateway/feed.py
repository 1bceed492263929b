"""One view of one security's market data, shared by everyone who asked for that view.

A feed remembers what it last showed, so an update is worked out and encoded once per batch.
"""

from typing import Final

from exchange.core.boards.board import Board
from exchange.core.indices import ALL_SHARES
from exchange.core.listing import Listing
from exchange.core.market import Market
from exchange.core.statistics import Trade
from exchange.fix.codec import field
from exchange.fix.timestamps import timestamp_text
from exchange.gateway.execution_report import trade_id
from exchange.gateway.peer import Peer
from exchange.reference.prices import price_text

BID: Final = "0"
OFFER: Final = "1"
TRADE: Final = "2"
INDEX: Final = "3"
IMBALANCE: Final = "A"
VOLUME: Final = "B"
ENTRY_TYPES: Final = frozenset("012345789AB")

# The fields after the symbol, by (MDEntryType, price). A statistic's key has the price 0.
Entries = dict[tuple[str, int], str]
# Board, depth, entry types, and whether updates are increments.
View = tuple[str, int, frozenset[str], bool]


class Feed:
    """Shows nothing by itself; a subclass gives the entries."""

    def __init__(self, symbol: str, view: View) -> None:
        self.symbol = symbol
        self.view = view
        # Each subscriber with its MDReqID.
        self.subscribers: list[tuple[Peer, str]] = []
        self._board, self._depth, self._types, self._incremental = view
        self._shown = self._entries()

    def snapshot(self) -> str:
        entries = [f"269={kind}\x01{fields}" for (kind, _), fields in self._shown.items()]
        entries += self._last_trade()
        return f"55={self.symbol}\x01268={len(entries)}\x01{''.join(entries)}"

    def publish(self) -> None:
        before, self._shown = self._shown, self._entries()
        trades = self._trade_changes()
        if before == self._shown and not trades:
            return
        if self._incremental:
            msg_type, body = "X", self._increments(before, trades)
        else:
            msg_type, body = "W", self.snapshot()
        for peer, request_id in self.subscribers:
            peer.session.send(msg_type, f"262={request_id}\x01{body}", keep=False)

    def _entries(self) -> Entries:
        return {}

    def _last_trade(self) -> list[str]:
        return []

    def _trade_changes(self) -> list[str]:
        return []

    def _increments(self, before: Entries, entries: list[str]) -> str:
        """Trades, then deletions, then the rest: a book kept from them never crosses."""
        symbol = self.symbol
        for kind, price in before:
            if (kind, price) not in self._shown:
                at = f"270={price_text(price)}\x01" if price else ""
                entries.append(f"279=2\x01269={kind}\x0155={symbol}\x01{at}")
        for key, fields in self._shown.items():
            if before.get(key) != fields:
                entries.append(
                    f"279={int(key in before)}\x01269={key[0]}\x0155={symbol}\x01{fields}"
                )
        return f"268={len(entries)}\x01{''.join(entries)}"


class IndexFeed(Feed):
    def __init__(self, symbol: str, view: View, market: Market) -> None:
        self._market = market
        super().__init__(symbol, view)

    def _entries(self) -> Entries:
        value = self._market.indices.value(ALL_SHARES, self._market.listings)
        return {} if value is None else {(INDEX, 0): f"270={price_text(value)}\x01"}


class SecurityFeed(Feed):
    """One board's book, with the trades of every board."""

    def __init__(self, listing: Listing, view: View) -> None:
        self.listing = listing
        self._trade_count = listing.ledger.trade_count
        self._cancelled_count = len(listing.ledger.cancelled_trades)
        super().__init__(listing.symbol, view)

    def _last_trade(self) -> list[str]:
        if TRADE in self._types:
            for trade in reversed(self.listing.ledger.statistics.trades):
                if trade.status != "cancelled":
                    return [f"269={TRADE}\x01{_trade_fields(trade)}"]
        return []

    def _trade_changes(self) -> list[str]:
        ledger, symbol = self.listing.ledger, self.symbol
        count, self._trade_count = ledger.trade_count - self._trade_count, ledger.trade_count
        cancelled = ledger.cancelled_trades[self._cancelled_count :]
        self._cancelled_count = len(ledger.cancelled_trades)
        if TRADE not in self._types:
            return []
        new = ledger.statistics.trades[-count:] if count else []
        return [
            f"279={action}\x01269={TRADE}\x01278={trade_id(symbol, trade)}\x01"
            f"55={symbol}\x01{_trade_fields(trade)}"
            for action, trades in ((2, cancelled), (0, new))
            for trade in trades
        ]

    def _entries(self) -> Entries:
        entries: Entries = {}
        board = self.listing.boards.get(self._board)
        for kind in (BID, OFFER):
            if board is not None and kind in self._types:
                for level in board.depth(kind == BID, self._depth):
                    entries[kind, level.price] = (
                        f"270={price_text(level.price)}\x01271={level.shown}\x01346={level.count}\x01"
                    )
        day = self.listing.ledger.statistics
        figures = {"4": day.open, "5": day.close, "7": day.high, "8": day.low, "9": day.vwap()}
        for kind, price in figures.items():
            if price is not None and kind in self._types:
                entries[kind, 0] = f"270={price_text(price)}\x01"
        if day.volume and VOLUME in self._types:
            entries[VOLUME, 0] = f"271={day.volume}\x01"
        if board is not None and board.awaits_auction:
            entries.update(self._call_entries(board))
        return entries

    def _call_entries(self, board: Board) -> Entries:
        entries: Entries = {}
        publishes, kind = board.phase.publishes, "5" if board.phase.status == "pre_close" else "4"
        found = (
            board.indicative() if "indicative_price" in publishes and kind in self._types else None
        )
        if found is not None:
            entries[kind, 0] = f"270={price_text(found.price)}\x01271={found.volume}\x01286=5\x01"
        if "imbalance" in publishes and IMBALANCE in self._types:
            imbalance = board.imbalance()
            side = field(277, "P" if imbalance > 0 else "Q" if imbalance < 0 else None)
            entries[IMBALANCE, 0] = f"271={abs(imbalance)}\x01{side}"
        return entries


def _trade_fields(trade: Trade) -> str:
    day, _, time = timestamp_text(trade.time).partition("-")
    return (
        f"270={price_text(trade.price)}\x01271={trade.quantity}\x01272={day}\x01273={time}\x01"
        f"336={trade.kind.board}\x01"
    )
