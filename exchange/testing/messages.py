"""FIX messages as people write and read them: by name, and pasted from logs."""

import re
import sys
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from exchange.bundled import FIX_DICTIONARY
from exchange.fix.codec import SOH
from exchange.fix.dictionary import Dictionary, Field
from exchange.fix.message import tokenize

Pairs = list[tuple[int, str]]
# What an engine sets for itself, so that a pasted message can be sent again.
SESSION_TAGS = frozenset({8, 9, 10, 34, 35, 49, 52, 56})
_PASSWORDS = (554, 925)
_NICKNAMES = {
    59: {"gtc": "1", "open": "2", "ioc": "3", "fok": "4", "gtd": "6", "gtt": "6", "preclose": "7"},
    40: {"enhancedlimit": "7"},
    150: {"fill": "F", "cancelled": "4", "amended": "5", "refused": "8", "status": "I"},
    39: {"cancelled": "4", "refused": "8"},
    269: {"ask": "1"},
}


@cache
def dictionary() -> Dictionary:
    return Dictionary(FIX_DICTIONARY, partial=True)


@cache
def _fields() -> dict[int, Field]:
    """With QuickFIX installed, every standard field has its name."""
    stock = Path(sys.prefix, "share", "quickfix", "FIX44.xml")
    return (Dictionary(stock).fields if stock.exists() else {}) | dictionary().fields


def _key(word: str) -> str:
    return re.sub("[^a-z0-9]", "", word.lower())


def _lookup(word: str, known: dict[str, str], what: str) -> str:
    by_key = {_key(name): name for name in known}
    if _key(word) in by_key:
        return known[by_key[_key(word)]]
    close = get_close_matches(_key(word), by_key, n=1)
    raise ValueError(
        f"{word} is not {what}" + (f"; did you mean {by_key[close[0]]}?" if close else "")
    )


@cache
def tag_of(name: str | int) -> int:
    if isinstance(name, int) or (name.isascii() and name.isdigit()):
        return int(name)
    return int(
        _lookup(name, {f.name: str(tag) for tag, f in dictionary().fields.items()}, "a field")
    )


def type_of(name: str) -> str:
    layouts = {code: dictionary().layout(code) for code in dictionary().message_types()}
    if len(name) <= 2:
        return name
    return _lookup(name, {one.name: code for code, one in layouts.items() if one}, "a message type")


def code_of(tag: int, word: str) -> str:
    """`Buy` for Side is 1. A code, or a field with no list of values, is left as it is."""
    field = dictionary().fields.get(tag)
    if field is None or not field.values or field.allows(word) or len(word) <= 2:
        return word
    names = {_title(text): code for code, text in field.values.items()} | _NICKNAMES.get(tag, {})
    return _lookup(word, names, f"a value of {field.name}")


def name_of(tag: int) -> str:
    return _fields()[tag].name if tag in _fields() else str(tag)


def type_name(code: str) -> str:
    layout = dictionary().layout(code)
    return code if layout is None else layout.name


def meaning(tag: int, value: str) -> str:
    """The value, with its name if it has one. Safe to print: no password, no control character."""
    if tag in _PASSWORDS:
        return "(hidden)"
    shown = "".join(c if c.isprintable() else f"\\x{ord(c):02x}" for c in value)
    name = (
        type_name(value)
        if tag == 35
        else _title(_fields()[tag].values.get(value, ""))
        if tag in _fields()
        else ""
    )
    return f"{shown} ({name})" if name and name != value else shown


def _title(description: str) -> str:
    return description.title().replace("_", "")


def find_in_log(line: str) -> list[Pairs]:
    """The messages in a line of a log, whether its separator is SOH, `|` or `^A`."""
    if SOH not in line:
        line = line.replace("^A", SOH) if "^A" in line else line.replace("|", SOH)
    found: list[Pairs] = []
    start = re.search(r"(?<![\d=])(8=FIX|35=\w{1,2}(\x01|$))", line)
    for text in re.split(r"(?<=\x01)\s*(?=8=FIX)", line[start.start() :]) if start else ():
        fields = (
            re.fullmatch(r"\s*([0-9]{1,9})=(.*)", part, re.S)
            for part in text.rstrip("\r\n").split(SOH)
        )
        found.append([(int(field[1]), field[2]) for field in fields if field])
    return found


class Message:
    """A message from the venue. Read a field by name or tag: `report["LastPx"]`, `report[31]`."""

    def __init__(self, pairs: Iterable[tuple[int, str]]) -> None:
        self.pairs: Pairs = list(pairs)
        self._values = dict(reversed(self.pairs))
        self.type = self._values.get(35, "")

    @classmethod
    def from_wire(cls, text: str) -> "Message":
        tags, values = tokenize(text)
        return cls(zip(tags, values if text.isascii() else map(_readable, values), strict=True))

    def get(self, field: str | int) -> str | None:
        return self._values.get(tag_of(field))

    def __getitem__(self, field: str | int) -> str:
        value = self.get(field)
        if value is None:
            raise KeyError(f"{name_of(tag_of(field))} is not in {self}")
        return value

    def group(self, count_field: str | int) -> list["Message"]:
        """The entries of a repeating group."""
        count_tag = tag_of(count_field)
        members, entries = _group_members(count_tag), list[Pairs]()
        tags = [tag for tag, _ in self.pairs]
        rest = self.pairs[tags.index(count_tag) + 1 :] if count_tag in tags else []
        for tag, value in rest:
            if tag not in members:
                break
            if tag == rest[0][0]:
                entries.append([])
            entries[-1].append((tag, value))
        return [Message(entry) for entry in entries]

    def __repr__(self) -> str:
        fields = (
            f"{name_of(tag)}={meaning(tag, value)}"
            for tag, value in self.pairs
            if tag not in SESSION_TAGS
        )
        return " ".join([type_name(self.type), *fields]).strip()


def _readable(value: str) -> str:
    """The wire's bytes as UTF-8, where they are that."""
    try:
        return value.encode("latin-1").decode()
    except UnicodeError:
        return value


@cache
def _group_members(count_tag: int) -> set[int]:
    layouts = (dictionary().layout(code) for code in dictionary().message_types())
    scopes, members = [layout.scope for layout in layouts if layout], set[int]()
    for scope in scopes:
        for tag, member in scope.members.items():
            if member.group is not None:
                scopes.append(member.group)
                members |= (
                    member.group.members.keys() | member.group.nested if tag == count_tag else set()
                )
    return members
