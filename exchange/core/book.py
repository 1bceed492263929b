"""One side of an order book.

Prices sort by one side-aware key, so both sides share all their code. The best comes last, where a
list changes most cheaply. Only opening or emptying a level touches the keys.
"""

from bisect import bisect_left
from collections.abc import Iterator

from exchange.core.order import Level, Order


class BookSide:
    def __init__(self, buying: bool) -> None:
        self.sign = -1 if buying else 1
        self.best: Level | None = None
        # Orders without a price wait here, unseen. This level's own price is never read.
        self.unpriced = Level(0)
        self._levels: dict[int, Level] = {}
        self._keys: list[int] = []

    def within(self, price: int, limit: int) -> bool:
        """Whether an order on this side at `price` would trade at `limit`."""
        return price * self.sign <= limit * self.sign

    def add(self, order: Order) -> None:
        price = order.terms.price
        if price is None:
            self.unpriced.append(order)
            return
        key = -price * self.sign
        level = self._levels.get(key)
        if level is None:
            level = self._levels[key] = Level(price)
            self._keys.insert(bisect_left(self._keys, key), key)
            if key == self._keys[-1]:
                self.best = level
        level.append(order)

    def remove(self, order: Order) -> None:
        level = order.level
        if level is None:
            return
        level.remove(order)
        if level.count == 0 and level is not self.unpriced:
            key = -level.price * self.sign
            del self._levels[key]
            self._keys.pop(bisect_left(self._keys, key))
            if level is self.best:
                self.best = self._levels[self._keys[-1]] if self._levels else None

    def levels(self) -> Iterator[Level]:
        """Best first. The side must not change meanwhile."""
        for key in reversed(self._keys):
            yield self._levels[key]

    def top(self, depth: int) -> list[Level]:
        """The best `depth` levels, or all of them for 0."""
        return [self._levels[key] for key in reversed(self._keys[-depth:])]
