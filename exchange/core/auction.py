"""A call auction's arithmetic: its price, and who gets what. Nothing here changes the book.

Only shown quantity takes part (CSE 2022 rule 1.4.4).
"""

from collections.abc import Callable
from typing import Final

from exchange.core.book import BookSide
from exchange.core.order import Level, Order
from exchange.reference.rulebook import Policies

Allotment = tuple[Order, int]


class Candidate:
    """Demand and supply at one of the book's limit prices."""

    def __init__(self, price: int, demand: int, supply: int) -> None:
        self.price = price
        self.volume = min(demand, supply)
        self.imbalance = demand - supply


def least_imbalance(tied: list[Candidate], reference: int | None) -> int:
    """CSE 2022 rule 4.1, steps 2 and 3. `tied` rises in price."""
    least = min(abs(candidate.imbalance) for candidate in tied)
    tied = [candidate for candidate in tied if abs(candidate.imbalance) == least]
    highest_buy = [candidate.price for candidate in tied if candidate.imbalance > 0][-1:]
    lowest_sell = [candidate.price for candidate in tied if candidate.imbalance < 0][:1]
    prices = highest_buy + lowest_sell or [candidate.price for candidate in tied]
    if reference is None:
        return prices[-1]
    return -min([(abs(price - reference), -price) for price in prices])[1]


def in_time_order(level: Level, quantity: int) -> list[Allotment]:
    allotments = []
    for order in level.orders():
        if quantity == 0:
            break
        share = min(quantity, order.shown)
        allotments.append((order, share))
        quantity -= share
    return allotments


AUCTION_PRICES: Final[dict[str, Callable[[list[Candidate], int | None], int]]] = {
    "least_imbalance": least_imbalance,
}
ALLOCATIONS: Final[dict[str, Callable[[Level, int], list[Allotment]]]] = {"time": in_time_order}


def equilibrium(
    bids: BookSide, asks: BookSide, policies: Policies, reference: int | None
) -> tuple[int, int] | None:
    """The auction's price and volume, or None if nothing would trade."""
    candidates = _candidates(bids, asks)
    volume = max([candidate.volume for candidate in candidates], default=0)
    if volume == 0:
        return None
    tied = [candidate for candidate in candidates if candidate.volume == volume]
    return AUCTION_PRICES[policies.auction_price](tied, reference), volume


def pair_off(
    bids: BookSide, asks: BookSide, policies: Policies, volume: int
) -> list[tuple[Order, Order, int]]:
    """The auction's trades, as buyer, seller and quantity."""
    pairs = []
    sells = iter(_allot(asks, policies, volume))
    unsold = 0
    for buyer, wanted in _allot(bids, policies, volume):
        while wanted:
            if unsold == 0:
                seller, unsold = next(sells)
            quantity = min(wanted, unsold)
            pairs.append((buyer, seller, quantity))
            wanted -= quantity
            unsold -= quantity
    return pairs


def _candidates(bids: BookSide, asks: BookSide) -> list[Candidate]:
    bid_at = {level.price: level.shown for level in bids.top(0)}
    ask_at = {level.price: level.shown for level in asks.top(0)}
    demand = bids.unpriced.shown + sum(bid_at.values())
    supply = asks.unpriced.shown
    candidates = []
    for price in sorted(bid_at.keys() | ask_at.keys()):
        supply += ask_at.get(price, 0)
        candidates.append(Candidate(price, demand, supply))
        demand -= bid_at.get(price, 0)
    return candidates


def _allot(side: BookSide, policies: Policies, volume: int) -> list[Allotment]:
    allotments: list[Allotment] = []
    for level in [side.unpriced, *side.top(0)]:  # Market orders go first: CSE 2022 rule 1.2.
        if level.shown > volume:
            return allotments + ALLOCATIONS[policies.auction_allocation](level, volume)
        allotments += in_time_order(level, level.shown)
        volume -= level.shown
    return allotments
