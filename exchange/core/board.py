"""A board is one way of trading a security. A rulebook names each board's method."""

from abc import ABC, abstractmethod

from exchange.core.commands import NewOrder
from exchange.core.ledger import Ledger
from exchange.core.order import Level, Order


class Board(ABC):
    """`enter` and `amend` raise RuleError before they change anything."""

    def __init__(self, name: str, ledger: Ledger) -> None:
        self.name = name
        self.ledger = ledger
        # True from the start of a call until its auction has run, however late that is.
        self.awaits_auction = False

    @abstractmethod
    def enter(self, terms: NewOrder) -> None: ...

    @abstractmethod
    def amend(self, order: Order, terms: NewOrder) -> None: ...

    @abstractmethod
    def check_cancel(self, order: Order) -> None:
        """Raises RuleError unless the broker may cancel the order now."""

    @abstractmethod
    def withdraw(self, order: Order) -> None:
        """Takes an open order out of the board, so that the ledger can end it."""

    @abstractmethod
    def restore(self, order: Order) -> None:
        """Puts back an open order from a snapshot. They come oldest first."""

    @abstractmethod
    def enter_phase(self) -> None: ...

    @abstractmethod
    def resume(self) -> None:
        """Catches up with the schedule, as after a halt."""

    @abstractmethod
    def depth(self, buying: bool, levels: int) -> list[Level]:
        """What market data may show of one side."""

    @abstractmethod
    def indicative(self) -> tuple[int, int] | None:
        """The price and volume that a pending auction would have now."""
