"""What must hold for any order flow."""

import pytest
from msgspec import json, msgpack

from exchange.core.commands import AmendOrder, CancelOrder, Command, EnterPhase, NewOrder
from exchange.core.events import Refusal
from exchange.core.market import digest
from exchange.core.state import MarketState, load_market, save_market
from exchange.reference.folder import load_folder
from exchange.reference.prices import SCALE

from support.checks import check_market, state_of, total_shares
from support.flow import Flow, new_market, run, start_day
from support.folders import write_folder
from support.naive import NaiveBook

SYMBOLS = ["ABC", "XYZ", "KLM", "PQR"]
PREVENTION = ("off", "off", "cancel_newest", "cancel_oldest", "cancel_both")
SEEDS = pytest.mark.parametrize("seed", range(12))


@pytest.fixture
def tight(tmp_path):
    """A market in which holdings, the foreign limit and the circuit breaker all bite."""
    securities = "symbol,previous_close,issued,foreign_limit_percent\n"
    securities += "".join(f"{symbol},20,1000,15\n" for symbol in SYMBOLS)
    holdings = "account,symbol,quantity\n"
    holdings += "".join(f"{a},{s},120\n" for a in ("A1", "A2", "A3") for s in SYMBOLS)
    folder = write_folder(tmp_path, "trip_percent = 2.6", securities=securities, holdings=holdings)
    return load_folder(folder).reference


def commands(reference, seed):
    flow = Flow(seed, SYMBOLS, reference.accounts, PREVENTION)
    return list(flow.days(6, reference.rules.phases))


def trades(market):
    return [
        (trade.buy_id, trade.sell_id, trade.price, trade.quantity)
        for listing in market.listings.values()
        for trade in listing.ledger.statistics.trades
    ]


@pytest.mark.parametrize("seed", range(40))
def test_the_book_agrees_with_a_naive_one(tmp_path, seed):
    reference = load_folder(write_folder(tmp_path, "protection_percent = 1")).reference
    market, naive = new_market(reference), NaiveBook(20 * SCALE, 1)
    flow, board = (
        Flow(seed, ["XYZ"], reference.accounts[:3]),
        market.listings["XYZ"].boards["NORMAL"],
    )
    run(market, start_day(0), 0)
    run(market, EnterPhase("pre_open"), 0)
    for step in range(300):
        if step == 5 + seed:
            run(market, EnterPhase("open_auction"), 0)
            run(market, EnterPhase("regular_trading"), 0)
            naive.auction()
        command = flow.request()
        if any(isinstance(event, Refusal) for event in run(market, command, 0).events):
            continue
        if isinstance(command, NewOrder):
            naive.enter(command)
        elif isinstance(command, AmendOrder):
            naive.amend(command.order_id, command.quantity, command.price)
        elif isinstance(command, CancelOrder):
            naive.cancel(command.order_id)
        assert trades(market) == naive.trades
        for sign in () if naive.calling else (1, -1):
            assert [
                (level.price, level.shown) for level in board.depth(sign == 1, 0)
            ] == naive.depth(sign)
    assert len(naive.trades) > 30


@SEEDS
def test_shares_are_conserved_and_the_book_is_never_crossed(tight, seed):
    market, refusals = new_market(tight, 2), set()
    shares = total_shares(market)
    for command, time in commands(tight, seed):
        events = run(market, command, time).events
        refusals |= {event.code for event in events if isinstance(event, Refusal)}
        check_market(market)
        assert total_shares(market) == shares
        assert all(one.ledger.depository.foreign_total <= 150 for one in market.listings.values())
    assert refusals >= {"HOLDINGS", "HALTED", "PHASE", "TOO_LATE"}


@SEEDS
def test_a_refusal_changes_nothing(tight, seed):
    market = new_market(tight)
    for command, time in commands(tight, seed)[:500]:
        before = state_of(market)
        if any(isinstance(event, Refusal) for event in run(market, command, time).events):
            assert state_of(market) == before


@SEEDS
def test_the_number_of_partitions_changes_nothing(tight, seed):
    markets = [new_market(tight, count) for count in (1, 2, 7)]
    for command, time in commands(tight, seed):
        assert len({digest([run(market, command, time)]) for market in markets}) == 1
    assert state_of(markets[0]) == state_of(markets[1]) == state_of(markets[2])


@SEEDS
def test_stored_commands_and_snapshots_lead_to_the_same_state(tight, seed):
    live, recovered = new_market(tight, 2), new_market(tight, 2)
    for step, (command, time) in enumerate(commands(tight, seed)):
        if step % 97 == seed:
            snapshot = json.decode(json.encode(save_market(recovered)), type=MarketState)
            recovered = load_market(snapshot, 1 + step % 3)
        stored = msgpack.decode(msgpack.encode(command), type=Command)
        assert digest([run(recovered, stored, time)]) == digest([run(live, command, time)])
    assert state_of(recovered) == state_of(live)
