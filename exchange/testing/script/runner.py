"""Plays a script's steps in order. Each waits for the venue's answers, and none for the clock."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress
from decimal import Decimal
from pathlib import Path

from exchange.testing.broker import Broker
from exchange.testing.declaration import DeclarationError
from exchange.testing.messages import Message
from exchange.testing.remote import RefusedError
from exchange.testing.script.matching import Row, compare, side_by_side, substitute, value_agrees
from exchange.testing.script.parser import Script, ScriptError, Step
from exchange.testing.script.syntax import MistakeError, Pattern, Term, settings
from exchange.testing.script.target import Attached, open_target
from exchange.testing.venue import Venue
from exchange.venue.errors import VenueError


class UnmetError(Exception):
    pass


def run_script(script: Script, beside: Path) -> None:
    """Raises ScriptError at the first step that fails."""
    try:
        target = open_target(script, beside)
    except VenueError as error:
        at = script.declaration_of(
            error.subject if isinstance(error, DeclarationError) else "venue"
        )
        raise ScriptError(at.line, at.text, str(error), mistake=True) from None
    with closing(target):
        player, last = Player(target), script.steps[-1]
        for step in [*script.steps, Step(last.line, "(the end of the script)", "end")]:
            try:
                player.play(step)
            except (UnmetError, VenueError, MistakeError) as error:
                raise ScriptError(
                    step.line, step.text, str(error), isinstance(error, MistakeError)
                ) from None


class Player:
    def __init__(self, target: Venue | Attached) -> None:
        self._target = target
        self._brokers: dict[str, Broker] = {}
        # Those that the script believes are connected.
        self._online: set[str] = set()
        self._passwords: dict[str, str | None] = {}
        self._variables: dict[str, str] = {}
        self._ignored: dict[str, list[Pattern]] = defaultdict(list)

    def play(self, step: Step) -> None:
        getattr(self, "_" + step.verb.replace(" ", "_"))(step)

    def _logon(self, step: Step) -> None:
        names, given = self._split(step.words)
        for name in names:
            broker = self._brokers[name] = self._target.client(name)
            broker.account = given.get("account", broker.account)
            self._passwords[name] = given.get("password")
            broker.log_on(password=self._passwords[name])
            self._online.add(name)

    def _reconnects(self, step: Step) -> None:
        self._broker(step).log_on(reset=False, password=self._passwords.get(step.words[0]))
        self._online.add(step.words[0])

    def _disconnects(self, step: Step) -> None:
        self._broker(step).hang_up()
        self._online.discard(step.words[0])

    def _logs(self, step: Step) -> None:
        self._broker(step).log_out()
        self._online.discard(step.words[0])

    def _sends(self, step: Step, lost: bool = False) -> None:
        broker, pattern = self._broker(step), _pattern(step)
        broker.write(
            pattern.type, broker.complete(pattern.type, list(self._fields(pattern.terms))), lost
        )
        if not lost:
            broker.sync()
            self._settle()

    def _loses(self, step: Step) -> None:
        self._sends(step, lost=True)

    def _ignores(self, step: Step) -> None:
        self._ignored[self._broker(step).comp_id].append(_pattern(step))

    def _expects(self, step: Step) -> None:
        message = self._next(self._broker(step), _pattern(step).type)
        if message is None:
            raise UnmetError("no message came")
        rows = compare(_pattern(step), message, self._variables)
        if not all(row.agrees for row in rows):
            raise UnmetError(f"another message came\n{side_by_side(rows)}\n  in full: {message}")

    def _expects_nothing(self, step: Step) -> None:
        self._check_quiet(self._broker(step))
        if not self._broker(step).connected:
            raise UnmetError(f"{step.words[0]} is not connected, so could hear nothing")

    def _expects_disconnect(self, step: Step) -> None:
        self._check_quiet(self._broker(step))
        if self._broker(step).connected:
            raise UnmetError("it is still connected")
        self._online.discard(step.words[0])

    def _end(self, _: Step) -> None:
        for name, broker in self._brokers.items():
            self._check_quiet(broker)
            if name in self._online and not broker.connected:
                raise UnmetError(f"{name} was disconnected, which the script does not expect")

    def _clock(self, step: Step) -> None:
        self._target.move_clock("T".join(step.words))

    def _restart(self, _: Step) -> None:
        for broker in self._brokers.values():
            broker.sync()
        self._target.restart()
        self._online.clear()

    def _fault(self, step: Step) -> None:
        (name, fault), given = self._split(step.words)
        self._target.post(f"/sessions/{name}/faults", **_body(given) | {"fault": fault})

    def _operator(self, step: Step) -> None:
        method, path = step.words[0], substitute(step.words[1], self._variables)
        given = settings(step.words[2:])
        if method == "gets":
            answer = self._target.get(path)
            actual = {key: _dig(answer, key) for key in given}
            agreement = {
                key: value_agrees(given[key], actual[key], self._variables) for key in given
            }
            if not all(agreement.values()):
                rows = [
                    Row(key, given[key], actual[key] or "(absent)", agreement[key]) for key in given
                ]
                raise UnmetError(f"the answer differs\n{side_by_side(rows)}")
            return
        refusal = given.pop("refused", None)
        try:
            self._target.post(
                path, **_body({k: substitute(v, self._variables) for k, v in given.items()})
            )
        except VenueError as error:
            if (
                refusal is None
                or not isinstance(error, RefusedError)
                or not value_agrees(refusal, str(error), self._variables)
            ):
                raise
        else:
            if refusal is not None:
                raise UnmetError("the venue did not refuse it")

    def _given(self, step: Step) -> None:
        broker, symbol, board = self._book_of(step)
        more = {"Symbol": symbol} | ({"board": board} if board else {})
        for bids, price, asks in step.rows:
            for enter, cell in ((broker.buy, bids), (broker.sell, asks)):
                for quantity in filter(None, cell.split("+")):
                    order = enter(int(quantity), None if price == "market" else price, **more)
                    self._settle()
                    if order.refusal is not None:
                        raise UnmetError(f"{quantity} at {price} was refused: {order.refusal}")
                    broker.messages.remove(order.reports[0])

    def _expect(self, step: Step) -> None:
        broker, symbol, board = self._book_of(step)
        if any(price == "market" for _, price, _ in step.rows):
            raise MistakeError("market data never shows market orders, so leave that row out")
        wanted: Counter[tuple[Decimal, str]] = Counter()
        for bids, price, asks in step.rows:
            for side, cell in (("bids", bids), ("asks", asks)):
                wanted[Decimal(price), side] += sum(map(int, filter(None, cell.split("+"))))
        book = broker.book(symbol, board)._asdict()
        actual = Counter({(price, side): size for side in book for size, price in book[side]})
        if +wanted != actual:
            keys = sorted(+wanted | actual, reverse=True)
            rows = [
                Row(f"{k[1]} at {k[0]}", str(wanted[k]), str(actual[k]), wanted[k] == actual[k])
                for k in keys
            ]
            raise UnmetError(f"the book differs\n{side_by_side(rows)}")

    def _book_of(self, step: Step) -> tuple[Broker, str, str | None]:
        names, given = self._split(step.words[1:])
        broker = self._target.client(given["by"]) if "by" in given else self._target.counterparty
        return broker, names[0] if names else broker.symbol, given.get("board")

    def _check_quiet(self, broker: Broker) -> None:
        if (message := self._next(broker)) is not None:
            raise UnmetError(
                f"{broker.comp_id} got a message that the script does not expect\n  {message}"
            )

    def _next(self, broker: Broker, wanted: str = "") -> Message | None:
        for attempt in range(2):
            while broker.messages:
                message, ignored = broker.messages.pop(0), self._ignored[broker.comp_id]
                # Whether a ResendRequest follows a lost connection is a matter of timing.
                if message.type == "2" and wanted != "2":
                    continue
                if not any(
                    all(row.agrees for row in compare(one, message, dict(self._variables)))
                    for one in ignored
                ):
                    return message
            if attempt == 0:
                broker.sync()
        return None

    def _settle(self) -> None:
        if isinstance(self._target, Attached):
            self._target.settle()

    def _fields(self, terms: tuple[Term, ...]) -> Iterator[tuple[int, str]]:
        for term in terms:
            if term.entries is not None:
                yield term.tag, str(len(term.entries))
                for entry in term.entries:
                    yield from self._fields(entry)
            elif term.value is not None:
                yield term.tag, substitute(term.value, self._variables)

    def _broker(self, step: Step) -> Broker:
        if step.words[0] not in self._brokers:
            raise MistakeError(f"add before this line: logon {step.words[0]}")
        return self._brokers[step.words[0]]

    def _split(self, words: list[str]) -> tuple[list[str], dict[str, str]]:
        return [word for word in words if "=" not in word], settings(
            [word for word in words if "=" in word]
        )


def _pattern(step: Step) -> Pattern:
    assert step.pattern is not None
    return step.pattern


def _body(given: dict[str, str]) -> dict[str, object]:
    """`members.A1=5` is a table, and `documents=a,b,` a list. Counts and flags are not text."""
    body: dict[str, object] = {}
    for key, text in given.items():
        name, dot, inner = key.partition(".")
        value: object = text.split(",")[:-1] if text.endswith(",") else text
        if dot or name in ("quantity", "minutes", "lot", "issued", "max_open_orders"):
            with suppress(ValueError):
                value = json.loads(text)
        table = body.setdefault(name, {}) if dot else body
        if not isinstance(table, dict):
            raise MistakeError(f"{name} cannot be both a value and a table")
        table[inner or name] = value
    return body


def _dig(answer: object, path: str) -> str | None:
    """`0.shorts.B1` goes into lists and tables. A key may itself hold dots, as a symbol can."""
    table = dict(enumerate(answer)) if isinstance(answer, list) else answer
    for key, value in table.items() if isinstance(table, dict) else ():
        if path == str(key):
            return value if isinstance(value, str) else json.dumps(value)
        if path.startswith(f"{key}."):
            return _dig(value, path.removeprefix(f"{key}."))
    return None
