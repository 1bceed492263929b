"""The operator's HTTP routes. Each takes its turn in the venue, and answers once durable."""

import secrets
from collections.abc import Awaitable, Callable
from importlib.metadata import version
from typing import Annotated, TypeVar

from fastapi import APIRouter, Depends, FastAPI, HTTPException
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, ConfigDict

from exchange.core.commands import HaltMarket, HaltSecurity
from exchange.core.listing import Listing
from exchange.operations import views
from exchange.venue.sequencer import Sequencer

_BOOK_DEPTH = 10
_Result = TypeVar("_Result")


class ClockMove(BaseModel):
    model_config = ConfigDict(extra="forbid")
    to: str


class Operator:
    """Its methods are the routes."""

    def __init__(self, venue: Sequencer) -> None:
        self._venue = venue
        self._market = venue.market

    async def status(self) -> views.Status:
        """The venue's time and phase."""
        return await self._look(lambda: views.status(self._venue))

    async def sync(self) -> views.Status:
        """Returns when every message already read has been answered."""
        return await self.status()

    async def move_clock(self, move: ClockMove) -> views.Status:
        """Runs everything due up to and including that time, each at its own time."""
        venue, calendar = self._venue, self._venue.schedule.calendar
        try:
            to = calendar.parse(move.to)
        except ValueError as error:
            raise HTTPException(422, str(error)) from None

        async def act() -> views.Status:
            if not venue.clock.manual:
                raise HTTPException(
                    409, "the clock is not manual; start the venue with --clock manual"
                )
            if to < venue.time:
                now = calendar.local(venue.time).isoformat()
                raise HTTPException(409, f"{move.to} is before the venue's time, {now}")
            venue.clock.move_to(to)
            await venue.advance(to)
            venue.seal(even_if_empty=True)
            return views.status(venue)

        return await self._do(act)

    async def securities(self) -> list[views.Security]:
        """Every security, with its best bid and ask."""
        listings = self._market.listings
        return await self._look(lambda: [views.security(one, 1) for one in listings.values()])

    async def security(self, symbol: str) -> views.Security:
        """One security's status, statistics and ten best prices a side."""
        return await self._look(lambda: views.security(self._listing(symbol), _BOOK_DEPTH))

    async def holdings(self, account: str) -> dict[str, views.Balance]:
        """The balance includes what is reserved and what is locked."""
        if account not in self._market.context.accounts:
            raise HTTPException(404, f"there is no account {account}")
        return await self._look(lambda: views.holdings(self._market, account))

    async def halt_market(self) -> views.Status:
        """Refuses orders and amendments in every security until the market resumes."""
        return await self._do(lambda: self._set_market(True))

    async def resume_market(self) -> views.Status:
        """Takes up the schedule, first running any auction that was missed."""
        return await self._do(lambda: self._set_market(False))

    async def halt_security(self, symbol: str) -> views.Security:
        """Refuses orders and amendments in one security, over days if need be."""
        return await self._do(lambda: self._set_security(symbol, True))

    async def resume_security(self, symbol: str) -> views.Security:
        """Lifts a halt, the circuit breaker's too."""
        return await self._do(lambda: self._set_security(symbol, False))

    async def _set_market(self, halted: bool) -> views.Status:
        context = self._market.context
        if context.halted == halted:
            raise HTTPException(409, f"the market is {'already' if halted else 'not'} halted")
        if halted and context.phase.status == "closed":
            raise HTTPException(409, f"the market is closed{context.rules.cite('market_halt')}")
        await self._venue.execute(HaltMarket(halted))
        return views.status(self._venue)

    async def _set_security(self, symbol: str, halted: bool) -> views.Security:
        listing = self._listing(symbol)
        if (listing.ledger.halt_reason is not None) == halted:
            raise HTTPException(409, f"{symbol} is {'already' if halted else 'not'} halted")
        await self._venue.execute(HaltSecurity(symbol, halted))
        return views.security(listing, _BOOK_DEPTH)

    def _listing(self, symbol: str) -> Listing:
        if symbol not in self._market.listings:
            raise HTTPException(404, f"{symbol} is not listed")
        return self._market.listings[symbol]

    async def _look(self, view: Callable[[], _Result]) -> _Result:
        async def act() -> _Result:
            return view()

        return await self._do(act)

    async def _do(self, action: Callable[[], Awaitable[_Result]]) -> _Result:
        """Carries a refusal out of the venue's task, where any exception stops the venue."""

        async def guarded() -> _Result | HTTPException:
            try:
                return await action()
            except HTTPException as refusal:
                return refusal

        outcome = await self._venue.call(guarded)
        if isinstance(outcome, HTTPException):
            raise outcome
        return outcome


def make_app(venue: Sequencer, token: str) -> FastAPI:
    bearer = HTTPBearer(auto_error=False)

    async def authorize(
        given: Annotated[HTTPAuthorizationCredentials | None, Depends(bearer)],
    ) -> None:
        if given is None or not secrets.compare_digest(given.credentials.encode(), token.encode()):
            cause = "send the admin token as Authorization: Bearer"
            raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})

    operator = Operator(venue)
    api = APIRouter(prefix="/api", dependencies=[Depends(authorize)])
    api.get("/status")(operator.status)
    api.post("/sync")(operator.sync)
    api.post("/clock")(operator.move_clock)
    api.get("/securities")(operator.securities)
    api.get("/securities/{symbol:path}")(operator.security)
    api.get("/accounts/{account:path}/holdings")(operator.holdings)
    api.post("/market/halt")(operator.halt_market)
    api.post("/market/resume")(operator.resume_market)
    api.post("/securities/{symbol:path}/halt")(operator.halt_security)
    api.post("/securities/{symbol:path}/resume")(operator.resume_security)
    # The interactive pages would load scripts from another site.
    app = FastAPI(
        title="Touchline", version=version("touchline-exchange"), docs_url=None, redoc_url=None
    )
    app.include_router(api)
    return app
