"""Parses a session's messages quickly, by how each differs from the last one of its shape.

A broker's next order is mostly its last one over again. Only the fields that have changed need
copying and checking, and anything unusual goes to the full parser.
"""

from typing import Final

from exchange.fix.codec import SOH
from exchange.fix.dictionary import Dictionary, Field
from exchange.fix.message import MAX_VALUE_LENGTH, Message, parse
from exchange.fix.standard import DATA_TAGS

_MOST_SHAPES: Final = 8
_MOST_FIELDS: Final = 64
_TYPE_PREFIX: Final = "\x0135="


class _Place:
    """One position in a shape, with the last value that passed there."""

    def __init__(self, prefix: str, value: str, field: Field | None, fixed: bool) -> None:
        self.prefix = prefix
        self.value = value
        # None for a tag that the message's layout ignores.
        self.field = field
        # In a repeating group another value could mean another structure.
        self.fixed = fixed

    def admits(self, value: str) -> bool:
        field = self.field
        if self.fixed or not 0 < len(value) <= MAX_VALUE_LENGTH:
            return False
        return field is None or (field.well_formed(value) and field.allows(value))


class _Shape:
    def __init__(self, model: Message, places: list[_Place]) -> None:
        self._model = model
        self._places = places

    def read(self, text: str) -> Message | None:
        at = 0
        for place in self._places:
            if not _is_at(place.prefix, text, at):
                return None
            at += len(place.prefix)
            end = at + len(place.value)
            if not (_is_at(place.value, text, at) and _is_at(SOH, text, end)):
                end = text.find(SOH, at)
                value = text[at:end]
                if end < 0 or not place.admits(value):
                    return None
                place.value = value
                if place.field is not None:
                    self._model.put(place.field.tag, value)
            at = end + 1
        return self._model.copy(text) if at == len(text) else None


class Reader:
    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary = dictionary
        # By the first letter of MsgType, the latest first.
        self._shapes: dict[str, list[_Shape]] = {}

    def read(self, text: str) -> Message:
        """Always the same as `parse` would give."""
        at = text.find(_TYPE_PREFIX) + len(_TYPE_PREFIX)
        shapes = self._shapes.get(text[at : at + 1])
        if shapes is not None:
            for shape in shapes:
                message = shape.read(text)
                if message is not None:
                    return message
        message = parse(text, self._dictionary)
        shape_found = self._shape_of(message)
        if shape_found is not None:
            self._shapes[message.type[0]] = [shape_found, *(shapes or [])][:_MOST_SHAPES]
        return message

    def _shape_of(self, message: Message) -> _Shape | None:
        layout, parts = self._dictionary.layout(message.type), message.text.split(SOH)[:-1]
        if layout is None or message.problem or message.type == "A" or len(parts) > _MOST_FIELDS:
            return None
        places = []
        for part in parts:
            name, _, value = part.partition("=")
            # What follows a data field's length may hold separators of its own.
            if not name.isdigit() or int(name) in DATA_TAGS:
                return None
            tag = int(name)
            member = layout.scope.members.get(tag)
            fixed = tag == 35 or tag in layout.scope.nested or bool(member and member.group)
            places.append(_Place(f"{name}=", value, member.field if member else None, fixed))
        return _Shape(message.copy(""), places)


def _is_at(part: str, text: str, at: int) -> bool:
    """Compiled, this is several times quicker than calling `startswith` with an offset."""
    if at + len(part) > len(text):
        return False
    for index in range(len(part)):  # noqa: SIM110
        if ord(text[at + index]) != ord(part[index]):
            return False
    return True
