"""Argon2 password hashes. Checking one takes tens of milliseconds, so never do it on the loop."""

import asyncio
from collections import defaultdict

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

WRONG_PASSWORD = "Password(554) is missing or wrong"
WRONG_CERTIFICATE = "the certificate's common name is neither this CompID nor its broker"
FIRST_DELAY, LONGEST_DELAY = 0.25, 8.0
_MOST_CALLERS = 10_000


class Doorkeeper:
    """Takes one address's guesses at a session in turn, and pauses longer after each wrong one."""

    def __init__(self) -> None:
        # Each check takes 64 MiB and a core.
        self._checks = asyncio.Semaphore(2)
        self._turns: dict[tuple[str, str], asyncio.Lock] = defaultdict(asyncio.Lock)
        # The last delay, and when it ends.
        self._delays: dict[tuple[str, str], tuple[float, float]] = {}

    async def admits(self, caller: tuple[str, str], password_hash: str, sent: str | None) -> bool:
        now = asyncio.get_running_loop().time
        if len(self._turns) > _MOST_CALLERS:
            self._turns.clear()
            self._delays.clear()
        async with self._turns[caller]:
            delay, until = self._delays.get(caller, (0, 0))
            await asyncio.sleep(max(0, until - now()))
            # Counted as wrong beforehand, so that hanging up early saves nothing.
            delay = min(LONGEST_DELAY, 2 * delay or FIRST_DELAY)
            self._delays[caller] = (delay, now() + delay)
            async with self._checks:
                matches = await asyncio.to_thread(password_matches, password_hash, sent)
            if matches:
                self._delays.pop(caller, None)
            return matches


def hash_password(password: str) -> str:
    return PasswordHasher().hash(password)


def password_matches(password_hash: str, sent: str | None) -> bool:
    """`sent` is the field as the codec gives it, one character to a byte."""
    try:
        return sent is not None and PasswordHasher().verify(password_hash, sent.encode("latin-1"))
    except (VerificationError, InvalidHashError):
        return False
