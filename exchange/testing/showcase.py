"""One deal on each board besides the order books, so that the demo shows them all."""

import asyncio
from datetime import timedelta

from exchange.core.boards.all_or_none import AonBoard
from exchange.core.boards.buy_in import BuyInBoard
from exchange.core.boards.crossing import CrossingBoard
from exchange.core.commands import AonNotice, Command, DeclareShort
from exchange.core.listing import Listing
from exchange.fix.timestamps import date_text
from exchange.reference.prices import SCALE, price_text
from exchange.testing.flow import SimulatedBroker
from exchange.testing.stream import Pairs, utc_now
from exchange.venue.sequencer import Sequencer

_BLOCK = 950_000
_CROSSING = 400_000
_SHORT = 5_000
_COLLATERAL = 10_000


class Showcase:
    def __init__(
        self,
        venue: Sequencer,
        buyer: SimulatedBroker,
        seller: SimulatedBroker,
        accounts: dict[str, str],
    ) -> None:
        self._accounts = accounts
        self._venue = venue
        self._buyer = buyer
        self._seller = seller
        self._listings = venue.market.listings

    async def run(self) -> None:
        """The sample securities are made to fit these deals."""
        if board := self._board("BANK.N0000", CrossingBoard):
            await self._pair("BANK.N0000", board, _CROSSING, name_contra=True)
        if board := self._board("GEMS.N0000", AonBoard):
            price = self._close("GEMS.N0000")
            await self._operate(
                AonNotice(
                    "GEMS.N0000", board, "sell", self._accounts[self._seller.broker], _BLOCK, price
                )
            )
            await self._pair("GEMS.N0000", board, _BLOCK)
        if self._venue.market.context.rules.repo is not None and "PORT.D2045" in self._listings:
            self._repo(self._listings["PORT.D2045"])
        if board := self._board("SURF.N0000", BuyInBoard):
            price = self._close("SURF.N0000")
            await self._operate(
                DeclareShort("SURF.N0000", board, self._accounts[self._buyer.broker], _SHORT, price)
            )
            await self._place(self._buyer, _order("SURF.N0000", board, 1, _SHORT, price))
            while "sell" not in self._listings["SURF.N0000"].boards[board].phase.sides:  # noqa: ASYNC110
                await asyncio.sleep(1)
            await self._place(self._seller, _order("SURF.N0000", board, 2, _SHORT, price))

    async def _pair(
        self, symbol: str, board: str, quantity: int, name_contra: bool = False
    ) -> None:
        sides = ((self._seller, 2, self._buyer), (self._buyer, 1, self._seller))
        for broker, side, other in sides:
            contra = _contra(other) if name_contra else []
            await self._place(
                broker, _order(symbol, board, side, quantity, self._close(symbol)) + contra
            )

    def _repo(self, listing: Listing) -> None:
        today, cash = listing.context.market_days[0], _COLLATERAL * 95 * SCALE
        for broker, side, other in ((self._buyer, 1, self._seller), (self._seller, 2, self._buyer)):
            terms: Pairs = [(571, "repo"), (570, "N"), (55, listing.symbol), (236, "0.08")]
            terms += [(917, date_text(today + timedelta(days=7))), (32, _COLLATERAL), (31, 95)]
            terms += [(75, date_text(today)), (60, utc_now()), (552, 1), (54, side), (37, "NONE")]
            terms += [
                *_contra(other),
                (1, self._accounts[broker.broker]),
                (336, "REPO"),
                (921, price_text(cash)),
            ]
            broker.client.send("AE", [*terms, (922, price_text(cash + 1457 * SCALE))])

    async def _place(self, broker: SimulatedBroker, order: Pairs) -> None:
        await broker.place([(1, self._accounts[broker.broker]), *order])

    async def _operate(self, command: Command) -> None:
        await self._venue.call(lambda: self._venue.execute(command))

    def _board(self, symbol: str, method: type) -> str | None:
        boards = self._listings[symbol].boards if symbol in self._listings else {}
        return next((name for name, board in boards.items() if isinstance(board, method)), None)

    def _close(self, symbol: str) -> int:
        return self._listings[symbol].ledger.statistics.previous_close or 0


def _order(symbol: str, board: str, side: int, quantity: int, price: int) -> Pairs:
    return [
        (55, symbol),
        (54, side),
        (38, quantity),
        (40, 2),
        (44, price_text(price)),
        (386, 1),
        (336, board),
    ]


def _contra(broker: SimulatedBroker) -> Pairs:
    return [(453, 1), (448, broker.client.comp_id), (447, "D"), (452, 17)]
