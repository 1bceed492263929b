"""The market as plain records, for snapshots. They are by security, never by partition.

What can be worked out again (reservations, levels, statistics, timers) is not stored. A new field
needs a default, and goes last in a record stored by position.
"""

from datetime import date

from msgspec import Struct

from exchange.core.commands import NewOrder
from exchange.core.listing import Listing
from exchange.core.market import Market
from exchange.core.order import Order, OrderStatus, by_priority
from exchange.core.partition import partition_of
from exchange.core.statistics import Statistics, Trade
from exchange.reference.records import Reference, Security


class OrderState(Struct, array_like=True, gc=False):
    terms: NewOrder
    entry_day: int
    status: OrderStatus
    leaves: int
    filled: int
    value: int
    unelected: bool
    priority: int
    shown: int


class TradeState(Struct, array_like=True, gc=False):
    number: int
    time: int
    price: int
    quantity: int
    buy_id: int
    sell_id: int
    incoming_id: int | None


class HoldingState(Struct, array_like=True, gc=False):
    account: str
    balance: int
    locked: int


class ListingState(Struct):
    security: Security
    previous_close: int | None
    close: int | None
    trade_count: int
    priority_count: int
    halt_reason: str | None
    tripped: bool
    trip_reference: int | None
    awaiting_auction: list[str]
    holdings: list[HoldingState]
    orders: list[OrderState]
    trades: list[TradeState]


class MarketState(Struct):
    reference: Reference
    phase: str
    halted: bool
    day_number: int
    market_days: tuple[date, ...]
    midnight: int
    listings: list[ListingState]


def save_market(market: Market) -> MarketState:
    context = market.context
    return MarketState(
        reference=context.reference,
        phase=context.phase_name,
        halted=context.halted,
        day_number=context.day_number,
        market_days=context.market_days,
        midnight=context.midnight,
        listings=[_save_listing(listing) for listing in market.listings.values()],
    )


def load_market(state: MarketState, partitions: int) -> Market:
    market = Market(state.reference, partitions)
    for partition in market.partitions:
        context = partition.context
        context.enter_phase(state.phase)
        context.halted, context.day_number = state.halted, state.day_number
        context.market_days, context.midnight = state.market_days, state.midnight
    for saved in state.listings:
        partition = market.partitions[partition_of(saved.security.symbol, partitions)]
        _load_listing(partition.list_security(saved.security), saved)
    market.index_listings()
    return market


def _save_listing(listing: Listing) -> ListingState:
    ledger = listing.ledger
    return ListingState(
        security=ledger.security,
        previous_close=ledger.statistics.previous_close,
        close=ledger.statistics.close,
        trade_count=ledger.trade_count,
        priority_count=ledger.priority_count,
        halt_reason=ledger.halt_reason,
        tripped=ledger.tripped,
        trip_reference=ledger.trip_reference,
        awaiting_auction=[name for name, board in listing.boards.items() if board.awaits_auction],
        holdings=[
            HoldingState(h.account, h.balance, h.locked)
            for h in ledger.depository.holdings.values()
        ],
        orders=[
            OrderState(
                o.terms,
                o.entry_day,
                o.status,
                o.leaves,
                o.filled,
                o.value,
                o.unelected,
                o.priority,
                o.shown,
            )
            for o in ledger.orders.values()
        ],
        trades=[
            TradeState(t.number, t.time, t.price, t.quantity, t.buy_id, t.sell_id, t.incoming_id)
            for t in ledger.statistics.trades
        ],
    )


def _load_listing(listing: Listing, saved: ListingState) -> None:
    ledger = listing.ledger
    ledger.statistics = Statistics(saved.previous_close)
    ledger.statistics.close = saved.close
    ledger.trade_count, ledger.priority_count = saved.trade_count, saved.priority_count
    ledger.halt_reason, ledger.tripped = saved.halt_reason, saved.tripped
    ledger.trip_reference = saved.trip_reference
    listing.apply_rules()
    for name, board in listing.boards.items():
        board.awaits_auction = name in saved.awaiting_auction
    for held in saved.holdings:
        foreign = listing.context.is_foreign(held.account)
        ledger.depository.open(held.account, foreign, held.balance).locked = held.locked
    for t in saved.trades:
        trade = Trade(t.number, t.time, t.price, t.quantity, t.buy_id, t.sell_id)
        trade.incoming_id = t.incoming_id
        ledger.statistics.record(trade)
    for o in saved.orders:
        order = Order(o.terms, ledger.depository.holdings[o.terms.account], o.entry_day)
        order.status, order.unelected, order.priority = o.status, o.unelected, o.priority
        order.leaves, order.filled, order.value, order.shown = o.leaves, o.filled, o.value, o.shown
        ledger.admit(order)
    for order in sorted(ledger.open_orders(), key=by_priority):
        listing.boards[order.terms.board].restore(order)
