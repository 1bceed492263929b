"""Wakes one waiting task. Unlike an `asyncio.Event`, it is compiled with the turn."""

import asyncio


class Bell:
    def __init__(self) -> None:
        self._waiter: asyncio.Future[None] | None = None

    def wait(self) -> asyncio.Future[None]:
        """An earlier ring is not remembered, so look for work first."""
        waiter: asyncio.Future[None] = asyncio.Future()
        self._waiter = waiter
        return waiter

    def ring(self) -> None:
        waiter, self._waiter = self._waiter, None
        if waiter is not None and not waiter.done():
            waiter.set_result(None)
