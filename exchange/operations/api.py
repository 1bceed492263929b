"""The operator's HTTP API."""

import secrets
from importlib.metadata import version
from typing import Annotated

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request
from fastapi.responses import JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from exchange.core.events import RuleError
from exchange.operations.board_routes import BoardRoutes
from exchange.operations.depository_routes import DepositoryRoutes
from exchange.operations.desk import http_status
from exchange.operations.market_routes import MarketRoutes
from exchange.operations.register_routes import RegisterRoutes
from exchange.operations.session_routes import SessionRoutes
from exchange.venue.sequencer import Sequencer


def make_app(venue: Sequencer, token: str) -> FastAPI:
    bearer = HTTPBearer(auto_error=False)

    async def authorize(
        given: Annotated[HTTPAuthorizationCredentials | None, Depends(bearer)],
    ) -> None:
        if given is None or not secrets.compare_digest(given.credentials.encode(), token.encode()):
            cause = "send the admin token as Authorization: Bearer"
            raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})

    api = APIRouter(prefix="/api", dependencies=[Depends(authorize)])
    for routes in (
        MarketRoutes(venue),
        BoardRoutes(venue),
        DepositoryRoutes(venue),
        RegisterRoutes(venue),
        SessionRoutes(venue),
    ):
        routes.add_to(api)
    # The interactive pages would load scripts from another site.
    app = FastAPI(
        title="Touchline", version=version("touchline-exchange"), docs_url=None, redoc_url=None
    )
    app.include_router(api)
    app.exception_handler(RuleError)(_refusal)
    return app


async def _refusal(_: Request, error: RuleError) -> JSONResponse:
    return JSONResponse({"detail": f"{error.code}: {error.cause}"}, http_status(error))
