"""Routes for FIX sessions, and in test mode the faults that brokers rehearse recovery with."""

from typing import Annotated

from fastapi import APIRouter, HTTPException
from pydantic import Field

from exchange.core.events import RuleError
from exchange.gateway.faults import Fault, inject
from exchange.gateway.peer import Peer
from exchange.operations.desk import Body, Desk


class FaultRequest(Body):
    fault: Fault
    count: Annotated[int, Field(gt=0, le=10_000)] = 1
    seconds: Annotated[float, Field(gt=0, le=3600)] = 5


class SessionRoutes(Desk):
    def add_to(self, api: APIRouter) -> None:
        api.post("/sessions/{comp_id:path}/faults")(self.inject_fault)

    async def inject_fault(self, comp_id: str, request: FaultRequest) -> None:
        """Only in test mode."""
        if not self._venue.test_mode:
            raise HTTPException(403, "faults need a venue that was started with --test-mode")
        peer, engine = self._peer(comp_id), self._venue.engine
        assert engine is not None
        await self._look(
            lambda: inject(engine, peer, request.fault, request.count, request.seconds)
        )

    def _peer(self, comp_id: str) -> Peer:
        if comp_id not in self._venue.gateway.profiles:
            raise RuleError("ACCOUNT", f"there is no session {comp_id}")
        return self._venue.gateway.peer(comp_id)
