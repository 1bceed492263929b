"""One side of an order book.

Prices compare through one side-aware test, so both sides share all their code. The best level comes
last, where a list changes most cheaply. Finding a level is a binary search.
"""

from exchange.core.order import Level, Order


class BookSide:
    def __init__(self, buying: bool) -> None:
        # The way in which prices get worse.
        self.sign = -1 if buying else 1
        self.levels: list[Level] = []
        self.best: Level | None = None
        # Orders without a price wait here, unseen. This level's own price is never read.
        self.unpriced = Level(0)

    def within(self, price: int, limit: int) -> bool:
        """Whether an order on this side at `price` would trade at `limit`."""
        return price <= limit if self.sign > 0 else price >= limit

    def add(self, order: Order) -> None:
        price, levels = order.terms.price, self.levels
        if price is None:
            self.unpriced.append(order)
            return
        place = self._place_of(price)
        if place == len(levels) or levels[place].price != price:
            levels.insert(place, Level(price))
            self.best = levels[-1]
        levels[place].append(order)

    def remove(self, order: Order) -> None:
        level = order.level
        if level is None:
            return
        level.remove(order)
        if level.count == 0 and level is not self.unpriced:
            self.levels.pop(self._place_of(level.price))
            self.best = self.levels[-1] if self.levels else None

    def top(self, depth: int) -> list[Level]:
        """The best `depth` levels, or all of them for 0."""
        levels = self.levels[-depth:]
        levels.reverse()
        return levels

    def _place_of(self, price: int) -> int:
        """Of the first level that is at least as good. `bisect` would box every key."""
        low, high = 0, len(self.levels)
        while low < high:
            middle = (low + high) >> 1
            if self.within(self.levels[middle].price, price):
                high = middle
            else:
                low = middle + 1
        return low
