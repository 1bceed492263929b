"""Parses a session's messages quickly, by how each differs from an earlier one of its shape.

A broker's next order is mostly its last one over again. Only the fields that have changed need
checking, and anything unusual goes to the full parser.
"""

from typing import Final

from exchange.fix.codec import SOH
from exchange.fix.dictionary import Dictionary, Field
from exchange.fix.message import MAX_VALUE_LENGTH, Message, parse
from exchange.fix.standard import DATA_TAGS

_MOST_SHAPES: Final = 32
_MOST_FIELDS: Final = 64
_MOST_VALUES: Final = 500
_TEXT_LENGTH: Final = 40


class _Place:
    """One position in a shape. Without a `field`, its text must not change at all."""

    def __init__(self, text: str, field: Field | None) -> None:
        self.text = text
        self.field = field
        self.prefix = text[: text.find("=") + 1]
        # Values that have passed, by their whole text. IDs and numbers never come again.
        self.passed: dict[str, str] = {}
        self.recurs = field is not None and field.tag not in (34, 11, 41)

    def check(self, text: str, field: Field) -> str | None:
        value = self.passed.get(text) if self.recurs else None
        if value is None and text.startswith(self.prefix):
            value = text[len(self.prefix) :]
            if not (0 < len(value) <= MAX_VALUE_LENGTH and field.well_formed(value)):
                return None
            if not field.allows(value):
                return None
            if self.recurs and len(value) <= _TEXT_LENGTH:
                if len(self.passed) >= _MOST_VALUES:
                    self.passed.clear()
                self.passed[text] = value
        return value


class _Shape:
    def __init__(self, model: Message, places: list[_Place]) -> None:
        self.model = model
        self.places = places

    def read(self, parts: list[str]) -> Message | None:
        model = self.model
        message = Message(model.type, model.values.copy())
        message.groups = model.groups
        for index, place in enumerate(self.places):
            text, field = parts[index], place.field
            if text != place.text:
                value = None if field is None else place.check(text, field)
                if field is None or value is None:
                    return None
                message.values[field.tag] = value
        return message


class Reader:
    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary = dictionary
        # By MsgType's whole text, then by the number of fields.
        self._shapes: dict[str, dict[int, _Shape]] = {}
        self._learnt = 0

    def read(self, text: str) -> Message:
        """Always the same as `parse` would give."""
        parts = text.split(SOH)
        shapes = self._shapes.get(parts[2]) if len(parts) > 3 else None
        shape = None if shapes is None else shapes.get(len(parts))
        message = None if shape is None else shape.read(parts)
        if message is None:
            message = parse(text, self._dictionary)
            if message.problem is None and message.type != "A" and len(parts) <= _MOST_FIELDS:
                self._learn(message, parts)
        return message

    def _learn(self, message: Message, parts: list[str]) -> None:
        layout = self._dictionary.layout(message.type)
        names = [part.partition("=")[0] for part in parts[:-1]]
        if layout is None or not all(name.isdigit() and name[0] != "0" for name in names):
            return
        places = []
        for index, name in enumerate(names):
            tag = int(name)
            if tag in DATA_TAGS:  # What follows may hold separators of its own.
                return
            member = layout.scope.members.get(tag)
            plain = member is not None and member.group is None and tag not in layout.scope.nested
            places.append(_Place(parts[index], member.field if member and plain else None))
        if self._learnt >= _MOST_SHAPES:
            self._shapes, self._learnt = {}, 0
        self._learnt += 1
        self._shapes.setdefault(parts[2], {})[len(parts)] = _Shape(message, places)
