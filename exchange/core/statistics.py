"""One security's trades for the day, and the figures made from them."""

from exchange.reference.prices import divide_half_up


class Trade:
    def __init__(
        self, number: int, time: int, price: int, quantity: int, buy_id: int, sell_id: int
    ) -> None:
        # Counted per security, so that the number of partitions cannot change it.
        self.number = number
        self.time = time
        self.price = price
        self.quantity = quantity
        self.buy_id = buy_id
        self.sell_id = sell_id
        # None in an auction, where neither order came to meet the other.
        self.incoming_id: int | None = None


class Statistics:
    def __init__(self, previous_close: int | None) -> None:
        self.previous_close = previous_close
        self.trades: list[Trade] = []
        self.open: int | None = None
        self.high: int | None = None
        self.low: int | None = None
        self.last: int | None = None
        self.close: int | None = None
        self.volume = 0
        self.turnover = 0

    def record(self, trade: Trade) -> None:
        price = trade.price
        self.trades.append(trade)
        if self.open is None:
            self.open = price
        if self.high is None or price > self.high:
            self.high = price
        if self.low is None or price < self.low:
            self.low = price
        self.last = price
        self.volume += trade.quantity
        self.turnover += price * trade.quantity

    def vwap(self) -> int | None:
        return divide_half_up(self.turnover, self.volume) if self.volume else None
