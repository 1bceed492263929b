"""Argon2 password hashes. Checking one takes tens of milliseconds, so never do it on the loop."""

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

WRONG_PASSWORD = "Password(554) is missing or wrong"


def hash_password(password: str) -> str:
    return PasswordHasher().hash(password)


def password_matches(password_hash: str, sent: str | None) -> bool:
    """`sent` is the field as the codec gives it, one character to a byte."""
    try:
        return sent is not None and PasswordHasher().verify(password_hash, sent.encode("latin-1"))
    except (VerificationError, InvalidHashError):
        return False
