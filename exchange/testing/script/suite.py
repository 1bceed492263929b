"""Runs many scripts, and reports on them as text and as JUnit XML."""

import re
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement

from exchange.reference.faults import Fault, FolderError
from exchange.reference.text import decode, read_bytes
from exchange.testing.script.parser import ScriptError, parse_script
from exchange.testing.script.runner import run_script

SUFFIX = ".scenario"


class Outcome(NamedTuple):
    path: Path
    seconds: float
    error: ScriptError | None

    def explanation(self) -> str:
        error = self.error
        if error is None:
            return ""
        first, _, more = str(error).partition("\n")
        return "\n".join(
            filter(
                None,
                [f"{self.path}:{error.line}: {first}", error.text and f"    {error.text}", more],
            )
        )


def find_scripts(paths: Sequence[Path]) -> list[Path]:
    found: list[Path] = []
    for path in paths:
        inside = sorted(path.rglob(f"*{SUFFIX}")) if path.is_dir() else [path] * path.exists()
        if not inside:
            cause = f"holds no {SUFFIX} files" if path.is_dir() else "does not exist"
            raise FolderError(Fault(str(path), None, cause))
        found += inside
    return found


def run_all(paths: Sequence[Path]) -> Iterator[Outcome]:
    for path in paths:
        began, failure = time.perf_counter(), None
        try:
            run_script(parse_script(decode(read_bytes(path), path, [])), path.parent)
        except ScriptError as error:
            failure = error
        except FolderError as error:
            failure = ScriptError(
                error.faults[0].line or 1, "", error.faults[0].cause, mistake=True
            )
        yield Outcome(path, time.perf_counter() - began, failure)


def write_junit(outcomes: Sequence[Outcome], path: Path) -> None:
    kinds = [
        None if one.error is None else "error" if one.error.mistake else "failure"
        for one in outcomes
    ]
    counts = {
        "tests": len(kinds),
        "failures": kinds.count("failure"),
        "errors": kinds.count("error"),
    }
    root = Element("testsuites")
    suite = SubElement(
        root, "testsuite", {name: str(count) for name, count in counts.items()}, name="scenarios"
    )
    for outcome, kind in zip(outcomes, kinds, strict=True):
        about = {"name": outcome.path.stem, "classname": outcome.path.parent.name or "scenarios"}
        case = SubElement(
            suite, "testcase", about, file=str(outcome.path), time=f"{outcome.seconds:.3f}"
        )
        if kind is not None:
            text = re.sub(
                r"[\x00-\x08\x0b-\x1f]", "|", outcome.explanation()
            )  # XML cannot hold them.
            SubElement(case, kind, message=text.partition("\n")[0]).text = text
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
