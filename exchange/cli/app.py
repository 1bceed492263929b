"""The command line. Each command loads its own code, so that `--help` and `check` start quickly."""

import sys
from enum import StrEnum
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from exchange.cli.errors import reporting_errors

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


class ClockKind(StrEnum):
    wall = "wall"
    manual = "manual"


class FixEngine(StrEnum):
    asyncio = "asyncio"
    quickfix = "quickfix"


Folder = Annotated[Path, Argument(metavar="DIR", help="The venue folder.", show_default=False)]
RulebookName = Annotated[str, Option(metavar="NAME", help="A bundled rulebook, or a TOML file.")]
Host = Annotated[str, Option(help="The address that both ports listen on.")]
FixPort = Annotated[int, Option(min=0, max=65535, help="0 takes any free port.")]
HttpPort = Annotated[int, Option(min=0, max=65535, help="0 takes any free port.")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"Touchline {version('touchline-exchange')}")
        raise typer.Exit


@app.callback()
def exchange(
    _: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Touchline: a stock exchange that speaks FIX 4.4."""


@app.command()
def demo(
    rulebook: RulebookName = "cse-2022",
    host: Host = "127.0.0.1",
    fix_port: FixPort = 9878,
    http_port: HttpPort = 8080,
) -> None:
    """Open a market now, whatever the hour, with simulated brokers trading."""
    from exchange.cli.demo import run_demo
    from exchange.cli.serve import Ports

    with reporting_errors():
        run_demo(rulebook, Ports(host, fix_port, http_port))


@app.command()
def init(
    folder: Folder,
    rulebook: RulebookName = "cse-2022",
    securities: Annotated[
        Path | None, Option(metavar="FILE", help="An exchange's own list, as text or a workbook.")
    ] = None,
) -> None:
    """Write a working venue folder."""
    from exchange.cli.folders import init_folder

    with reporting_errors():
        init_folder(folder, rulebook, securities)


@app.command()
def check(
    folder: Folder, as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False
) -> None:
    """Print what a venue folder says, or every fault in it (exit 2)."""
    from exchange.cli.folders import check_folder

    with reporting_errors():
        check_folder(folder, as_json)


@app.command()
def serve(
    folder: Folder,
    data: Annotated[Path, Option(metavar="DIR", help="Where the journal and snapshots are kept.")],
    host: Host = "127.0.0.1",
    fix_port: FixPort = 9878,
    http_port: HttpPort = 8080,
    clock: Annotated[
        ClockKind, Option(help="A manual clock moves by POST /api/clock.")
    ] = ClockKind.wall,
    at: Annotated[
        str | None, Option(metavar="TIME", help="Start the clock here, as 2022-03-07T09:00.")
    ] = None,
    speed: Annotated[float, Option(metavar="N", help="Run the wall clock N times as fast.")] = 1,
    fix_engine: Annotated[
        FixEngine, Option(help="Whose session layer to use.")
    ] = FixEngine.asyncio,
    log_json: Annotated[bool, Option("--log-json", help="Write logs as JSON lines.")] = False,
) -> None:
    """Run a venue."""
    from exchange.cli.serve import Ports, run_serve
    from exchange.venue.venue import Options

    if not 0 < speed <= 1_000_000:
        raise typer.BadParameter("must be above 0 and at most 1000000", param_hint="--speed")
    if clock is ClockKind.manual and speed != 1:
        raise typer.BadParameter("does not go with --clock manual", param_hint="--speed")
    options = Options(data, at, 0 if clock is ClockKind.manual else speed, fix_engine.value)
    with reporting_errors():
        run_serve(folder, options, Ports(host, fix_port, http_port), log_json)


@app.command()
def hash_password() -> None:
    """Read a password and print its hash, quoted for the password_hash column of sessions.csv."""
    from exchange.gateway import passwords

    if sys.stdin.isatty():
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    if not password:
        raise typer.BadParameter("the password is empty")
    print(f'"{passwords.hash_password(password)}"')


def main() -> None:
    app(prog_name="exchange")
