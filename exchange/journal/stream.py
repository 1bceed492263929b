"""One JetStream stream as a numbered log, where a write succeeds only at the number expected.

That is the fence: once another venue has written, this one can write nothing more.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import TypeVar

from nats.aio.client import Client
from nats.errors import Error as NatsError
from nats.js.api import ObjectStoreConfig, StreamConfig
from nats.js.errors import APIError, NotFoundError

from exchange.journal.frames import JournalError

# How long a cluster may take to choose a leader before the venue gives up.
_PATIENCE = 30.0
_REQUEST_TIMEOUT = 1.0
_NOT_CLUSTERED = 10074
_SNAPSHOT = "latest"
_Result = TypeVar("_Result")


class Stream:
    def __init__(self, servers: list[str], name: str) -> None:
        self.name = name
        self.client = Client()
        self._servers = servers
        self._subject = f"touchline.{name}.journal"
        self._jetstream = self.client.jetstream(timeout=_REQUEST_TIMEOUT)
        self._last_error = ""

    async def open(self) -> None:
        connecting = self.client.connect(
            self._servers,
            error_cb=self._note_error,
            connect_timeout=1,
            reconnect_time_wait=0.2,  # type: ignore[arg-type]
            max_reconnect_attempts=-1,
            ping_interval=1,
        )
        try:
            await asyncio.wait_for(connecting, _PATIENCE / 3)
        except (TimeoutError, NatsError, OSError) as error:
            raise JournalError(f"cannot reach NATS: {self._last_error or error}") from None
        await self._persist("open", self._find_or_create)

    async def write(self, number: int, record: bytes) -> bool:
        """False if another record has that number. No two writers' records may be alike."""

        async def attempt() -> bool:
            try:
                expected = {"Nats-Expected-Last-Sequence": str(number - 1)}
                await self._jetstream.publish(self._subject, record, headers=expected)
            except (NatsError, TimeoutError):
                # An earlier attempt may have been stored although its answer was lost.
                found = await self._get(number)
                if found is None:
                    raise
                return found == record
            return True

        return await self._persist("write", attempt)

    async def read(self, first: int, count: int) -> list[bytes]:
        """Fewer where the stream ends."""
        numbers = range(first, first + count)
        found = await self._persist("read", lambda: asyncio.gather(*map(self._get, numbers)))
        return [one for one in found[: found.index(None) if None in found else count] if one]

    async def check_ends_before(self, number: int) -> None:
        info = await self._persist("read", lambda: self._jetstream.stream_info(self.name))
        last = info.state.last_seq
        if last < number - 1 or (last >= number and not await self.read(number, 1)):
            raise JournalError(f"the stream {self.name} has lost records around number {number}")

    async def read_snapshot(self) -> bytes | None:
        async def attempt() -> bytes | None:
            try:
                return (await asyncio.wait_for(self._snapshots.get(_SNAPSHOT), _PATIENCE)).data
            except NotFoundError:
                return None

        return await self._persist("read", attempt)

    async def write_snapshot(self, data: bytes) -> None:
        await self._persist("write", lambda: self._snapshots.put(_SNAPSHOT, data))

    async def _get(self, number: int) -> bytes | None:
        try:
            return (await self._jetstream.get_msg(self.name, number)).data
        except NotFoundError:
            return None

    async def _find_or_create(self) -> None:
        try:
            info = await self._jetstream.stream_info(self.name)
        except NotFoundError:
            config = StreamConfig(
                self.name, subjects=[self._subject], deny_delete=True, deny_purge=True
            )
            try:
                info = await self._jetstream.add_stream(config, num_replicas=3)
            except APIError as error:
                if error.err_code != _NOT_CLUSTERED:
                    raise
                info = await self._jetstream.add_stream(config, num_replicas=1)
        kept = info.config
        if (
            kept.storage == "memory"
            or max(kept.max_age or 0, kept.max_msgs or 0, kept.max_bytes or 0) > 0
        ):
            raise JournalError(f"the stream {self.name} must be on disk, and have no limits")
        copies = ObjectStoreConfig(self.name, replicas=info.config.num_replicas or 1)
        self._snapshots = await self._jetstream.create_object_store(self.name, copies)

    async def _persist(self, verb: str, attempt: Callable[[], Awaitable[_Result]]) -> _Result:
        deadline = time.monotonic() + _PATIENCE
        while True:
            try:
                return await attempt()
            except (NatsError, TimeoutError) as error:
                if time.monotonic() > deadline:
                    cause = f"cannot {verb} the JetStream stream {self.name}: {error}"
                    raise JournalError(cause) from error
                await asyncio.sleep(0.05)

    async def _note_error(self, error: Exception) -> None:
        self._last_error = str(error)
