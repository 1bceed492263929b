"""Facts of FIX 4.4 that hold whatever a dictionary lists. A test holds them to the stock one."""

from string import ascii_lowercase, ascii_uppercase, digits
from typing import Final

_RETIRED: Final = {
    *(20, 24, 46, 47, 51, 76, 86, 92, 101, 105, 109, 125, 166, 204, 205, 219, 261, 314, 319, 370),
    *(439, 440, 449, 450, 465, 653, 685, 809, 831),
    *range(173, 188),
}
TAGS: Final = frozenset(range(1, 957)) - _RETIRED

MESSAGE_TYPES: Final = frozenset(
    [*digits, *ascii_uppercase, *ascii_lowercase]
    + ["A" + letter for letter in ascii_uppercase]
    + ["B" + letter for letter in "ABCDEFGH"]
) - {"I", "O", "U"}

# Each length field, and the data field after it, whose value may hold separators.
DATA_TAGS: Final = {
    93: 89,
    **{tag: tag + 1 for tag in (90, 95, 212, 445, 618, 621, *range(348, 366, 2))},
}

# Session-level messages are gap-filled, not resent. Reject is the exception.
NEVER_RESENT: Final = frozenset({"0", "1", "2", "4", "5", "A"})

# SessionRejectReason(373)
INVALID_TAG: Final = 0
REQUIRED_TAG_MISSING: Final = 1
TAG_NOT_IN_MESSAGE: Final = 2
TAG_WITHOUT_VALUE: Final = 4
VALUE_OUT_OF_RANGE: Final = 5
WRONG_FORMAT: Final = 6
COMP_ID_PROBLEM: Final = 9
SENDING_TIME_PROBLEM: Final = 10
INVALID_MESSAGE_TYPE: Final = 11
TAG_REPEATED: Final = 13
TAG_OUT_OF_ORDER: Final = 14
GROUP_OUT_OF_ORDER: Final = 15
WRONG_GROUP_COUNT: Final = 16
OTHER: Final = 99
