"""What must hold after any test, whatever it was about."""

import sys
from functools import cache
from pathlib import Path

import quickfix
from msgspec import json

from exchange.bundled import FIX_DICTIONARY
from exchange.core.state import save_market

STOCK_DICTIONARY = Path(sys.prefix, "share", "quickfix", "FIX44.xml")


@cache
def _dictionaries():
    return [quickfix.DataDictionary(str(path)) for path in (STOCK_DICTIONARY, FIX_DICTIONARY)]


def check_valid_fix(messages):
    """By QuickFIX, against the stock dictionary and against ours."""
    for message in messages:
        if message.raw.isascii():  # The binding cannot take other bytes as they are.
            for dictionary in _dictionaries():
                try:
                    dictionary.validate(quickfix.Message(message.raw.decode(), dictionary, True))
                except quickfix.FIXException as error:
                    raise AssertionError(f"{error}: {message.raw}") from None


def state_of(market):
    return json.decode(json.encode(save_market(market), order="deterministic"))


def check_market(market):
    for listing in market.listings.values():
        _check_holdings(listing)
        _check_book(listing)


def total_shares(market):
    return {
        symbol: sum(held.balance for held in listing.ledger.depository.holdings.values())
        for symbol, listing in market.listings.items()
    }


def _check_holdings(listing):
    depository, orders = listing.ledger.depository, listing.ledger.open_orders()
    for held in depository.holdings.values():
        own = [order for order in orders if order.holding is held]
        assert held.reserved == sum(order.leaves for order in own if not order.buying)
        assert held.on_order == sum(order.leaves for order in own if order.buying)
        if listing.context.rules.holdings_check == "all":
            assert held.available() >= 0
    foreign = [held for held in depository.holdings.values() if held.foreign]
    assert depository.foreign_total == sum(held.balance + held.on_order for held in foreign)


def _check_book(listing):
    board = listing.boards.get("NORMAL")
    if board is None:
        return
    resting = 0
    for side in (board.bids, board.asks):
        levels = side.top(0)
        assert side.best is (levels[0] if levels else None)
        for level in (side.unpriced, *levels):
            orders = level.orders()
            assert (level.count, level.shown) == (len(orders), sum(o.shown for o in orders))
            assert level.total == sum(order.leaves for order in orders)
            assert all(0 < order.shown <= order.leaves for order in orders)
            resting += len(orders)
    assert resting + board.stops.count == len(listing.ledger.open_orders())
    if not board.awaits_auction and board.bids.best and board.asks.best:
        assert board.bids.best.price < board.asks.best.price
