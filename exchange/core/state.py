"""The market as plain records, for snapshots. They are by security, never by partition.

What can be worked out again (reservations, levels, statistics, timers) is not stored. A new field
needs a default, and goes last in a record stored by position.
"""

from copy import copy
from datetime import date

from msgspec import Struct

from exchange.core.boards.consortium import earmark
from exchange.core.clearing import known_days
from exchange.core.commands import NewOrder, Step
from exchange.core.ledger import Ledger
from exchange.core.listing import Listing
from exchange.core.market import Market
from exchange.core.order import Order, OrderStatus, by_priority
from exchange.core.partition import partition_of
from exchange.core.records import BoardState, Fee, IndexState, RegisterState, RepoState, Spell
from exchange.core.statistics import Locks, Statistics, Trade, TradeKind, TradeStatus
from exchange.core.terms import terms_of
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
    deadline: int | None
    dormant: bool
    protection: int
    minimum_met: bool = False


class TradeState(Struct, array_like=True):
    number: int
    time: int
    price: int
    quantity: int
    buy_id: int
    sell_id: int
    incoming_id: int | None
    # Its board, and whether it sets prices, is counted, and locks its shares.
    kind: tuple[str, bool, bool, Locks]
    settles_on: date
    status: TradeStatus
    asked_by: tuple[str, ...]
    allocation: dict[str, int] | None
    late: bool
    sellers: dict[str, int] | None = None


class DayState(Struct):
    day: date | None
    previous_close: int | None
    close: int | None
    trades: list[TradeState]
    auctions: tuple[int | None, int | None]
    nominals: list[int]
    quote_range: tuple[int, int]


class HoldingState(Struct, array_like=True, gc=False):
    account: str
    balance: int
    locked: int
    uncleared: int


class ListingState(Struct):
    security: Security
    trade_count: int
    priority_count: int
    halt_reason: str | None
    tripped: bool
    trip_reference: int | None
    awaiting_auction: list[str]
    boards: dict[str, BoardState]
    holdings: list[HoldingState]
    orders: list[OrderState]
    # Finished on an earlier day, and kept only for their trades.
    past_orders: list[OrderState]
    days: list[DayState]
    fees: list[Fee]


class MarketState(Struct):
    reference: Reference
    session_owners: dict[str, str]
    phases: dict[str, str]
    halted: bool
    day_number: int
    market_days: tuple[date, ...]
    noon: int
    timetable: tuple[Step, ...]
    history: tuple[Step, ...]
    spells: list[Spell]
    listings: list[ListingState]
    indices: dict[str, IndexState]
    repo: RepoState
    registers: RegisterState


def save_market(market: Market) -> MarketState:
    context = market.context
    return MarketState(
        reference=context.reference,
        session_owners=context.session_owners,
        phases=context.phase_names,
        halted=context.halted,
        day_number=context.day_number,
        market_days=context.market_days,
        noon=context.noon,
        timetable=context.timetable,
        history=context.history,
        spells=context.spells,
        registers=market.registers.state,
        listings=[_save_listing(listing) for listing in market.listings.values()],
        indices=market.indices.states,
        repo=market.repo_desk.state,
    )


def load_market(state: MarketState, partitions: int) -> Market:
    market = Market(state.reference, partitions)
    for partition in market.partitions:
        context = partition.context
        for track, phase in state.phases.items():
            context.set_phase(track, phase)
        context.halted, context.day_number = state.halted, state.day_number
        context.market_days, context.noon = state.market_days, state.noon
        context.timetable, context.session_owners = state.timetable, dict(state.session_owners)
        context.history, context.spells = state.history, [copy(spell) for spell in state.spells]
    market.registers.state = state.registers
    for saved in state.listings:
        partition = market.partitions[partition_of(saved.security.symbol, partitions)]
        _load_listing(partition.list_security(saved.security), saved)
    market.index_listings()
    market.indices.states, market.repo_desk.state = state.indices, state.repo
    return market


def _save_listing(listing: Listing) -> ListingState:
    ledger, days = listing.ledger, known_days(listing.ledger)
    traded = {o.id: o for day in days for trade in day.trades for o in (trade.buy, trade.sell)}
    boards = {name: board.save() for name, board in listing.boards.items()}
    return ListingState(
        security=ledger.security,
        trade_count=ledger.trade_count,
        priority_count=ledger.priority_count,
        halt_reason=ledger.halt_reason,
        tripped=ledger.tripped,
        trip_reference=ledger.trip_reference,
        awaiting_auction=[name for name, board in listing.boards.items() if board.awaits_auction],
        boards={name: state for name, state in boards.items() if state is not None},
        holdings=[
            HoldingState(h.account, h.balance, h.locked, h.uncleared)
            for h in ledger.depository.holdings.values()
        ],
        orders=[_save_order(ledger, order) for order in ledger.orders.values()],
        past_orders=[_save_order(ledger, o) for o in traded.values() if o.id not in ledger.orders],
        days=[_save_day(day) for day in days],
        fees=ledger.fees,
    )


def _save_day(d: Statistics) -> DayState:
    trades, auctions = list(map(_save_trade, d.trades)), (d.opening_auction, d.closing_auction)
    return DayState(d.day, d.previous_close, d.close, trades, auctions, d.nominals, d.quote_range)


def _save_order(ledger: Ledger, o: Order) -> OrderState:
    figures = (o.leaves, o.filled, o.value, o.unelected, o.priority, o.shown, o.deadline)
    return OrderState(
        o.terms.as_command(ledger.symbol),
        o.entry_day,
        o.status,
        *figures,
        o.dormant,
        o.protection,
        o.minimum_met,
    )


def _save_trade(t: Trade) -> TradeState:
    deal = (t.number, t.time, t.price, t.quantity, t.buy.id, t.sell.id, t.incoming_id)
    kind = (t.kind.board, t.kind.sets_prices, t.kind.counted, t.kind.locks)
    return TradeState(
        *deal, kind, t.settles_on, t.status, t.asked_by, t.allocation, t.late, t.sellers
    )


def _load_listing(listing: Listing, saved: ListingState) -> None:
    ledger = listing.ledger
    ledger.trade_count, ledger.priority_count = saved.trade_count, saved.priority_count
    ledger.halt_reason, ledger.tripped = saved.halt_reason, saved.tripped
    ledger.trip_reference, ledger.fees = saved.trip_reference, saved.fees
    for held in saved.holdings:
        holding = ledger.holding(held.account)
        ledger.depository.credit(holding, held.balance)
        holding.locked, holding.uncleared = held.locked, held.uncleared
    for state in saved.orders:
        ledger.admit(_load_order(ledger, state))
    orders = ledger.orders | {o.terms.order_id: _load_order(ledger, o) for o in saved.past_orders}
    *ledger.past_days, ledger.statistics = (_load_day(ledger, day, orders) for day in saved.days)
    listing.apply_rules()
    for name, board in listing.boards.items():
        board.awaits_auction = name in saved.awaiting_auction
        if name in saved.boards:
            board.load(saved.boards[name])
    for order in sorted(ledger.open_orders(), key=by_priority):
        listing.boards[order.terms.board].restore(order)


def _load_order(ledger: Ledger, o: OrderState) -> Order:
    order = ledger.make_order(terms_of(o.terms), o.entry_day)
    order.status, order.unelected, order.priority = o.status, o.unelected, o.priority
    order.leaves, order.filled, order.value, order.shown = o.leaves, o.filled, o.value, o.shown
    order.deadline, order.dormant, order.protection = o.deadline, o.dormant, o.protection
    order.minimum_met = o.minimum_met
    return order


def _load_day(ledger: Ledger, saved: DayState, orders: dict[int, Order]) -> Statistics:
    day = Statistics(saved.previous_close, saved.day)
    day.close, day.nominals, day.quote_range = saved.close, saved.nominals, saved.quote_range
    day.opening_auction, day.closing_auction = saved.auctions
    kinds = {kind: TradeKind(*kind, 0) for kind in {t.kind for t in saved.trades}}
    for t in saved.trades:
        sides = orders[t.buy_id], orders[t.sell_id]
        trade = Trade(
            t.number,
            t.time,
            t.price,
            t.quantity,
            *sides,
            kinds[t.kind],
            saved.day or date.min,
            t.settles_on,
        )
        trade.incoming_id, trade.status, trade.sellers = t.incoming_id, t.status, t.sellers
        trade.asked_by, trade.allocation, trade.late = t.asked_by, t.allocation, t.late
        if trade.kind.locks == "seller" and t.status == "unsettled":
            ledger.depository.commit(trade.buy.holding, True, t.quantity)
        if t.allocation and t.status == "unsettled":
            earmark(ledger, t.allocation, 1)
        day.record(trade)
    return day
