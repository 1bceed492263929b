"""`exchange serve`: one venue with its API, until a signal stops it."""

import asyncio
import gc
import os
import resource
import secrets
import signal
from collections.abc import AsyncIterator, Coroutine
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from exchange.journal.file import FileJournal
from exchange.log import configure_logs, log
from exchange.operations import views
from exchange.operations.access import ADMIN_VARIABLE, Access
from exchange.operations.api import make_app
from exchange.operations.http import serve_http
from exchange.operations.reports import write_at_close
from exchange.reference.faults import Fault
from exchange.reference.folder import load_folder
from exchange.reference.records import VenueFolder
from exchange.venue.sequencer import Sequencer
from exchange.venue.venue import Options, listen, open_venue

_DESCRIPTORS = 8192


@dataclass(frozen=True)
class Ports:
    host: str
    fix: int
    http: int


@dataclass(frozen=True)
class Running:
    venue: Sequencer
    ports: Ports
    # None when the token came from the environment, and so is not ours to show.
    made_token: str | None
    stop_asked: asyncio.Event

    def banner(self) -> str:
        status, ports = views.status(self.venue), self.ports
        host = f"[{ports.host}]" if ":" in ports.host else ports.host
        # A fragment never leaves the browser.
        link = f"#token={self.made_token}" if self.made_token else ""
        return (
            f"Touchline is running: {self.venue.market.context.rules.title}\n"
            f"  Now      {status.time[:19]}, {status.venue_state};"
            f" {status.next_phase} at {status.next_phase_at[:19]}\n"
            f"  FIX 4.4  {host}:{ports.fix}, TargetCompID {self.venue.gateway.comp_id}\n"
            f"  Console  http://{host}:{ports.http}/{link}\n"
            f"  Token    {self.made_token or 'from ' + ADMIN_VARIABLE}"
        )


def run_serve(path: Path, options: Options, ports: Ports, log_json: bool) -> None:
    configure_logs(log_json)
    gc.disable()  # Starting makes a great many lasting objects, and no garbage.
    notes: list[Fault] = []
    folder = load_folder(path, notes)
    for note in notes:
        log.warning("venue folder", note=str(note))

    async def main() -> None:
        async with running(folder, options, ports) as up:
            print(up.banner(), flush=True)
            await up.stop_asked.wait()
        log.info("stopped")

    run(main())


@asynccontextmanager
async def running(folder: VenueFolder, options: Options, ports: Ports) -> AsyncIterator[Running]:
    _allow_more_sockets()
    stop_asked = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if (
            signal.getsignal(number) is not signal.SIG_IGN or number != signal.SIGHUP
        ):  # As nohup asks.
            asyncio.get_running_loop().add_signal_handler(number, stop_asked.set)
    given = os.environ.get(ADMIN_VARIABLE, "").strip()
    token = given or secrets.token_urlsafe(24)
    access = Access(token)
    options = replace(options, at_close=partial(write_at_close, options.data / "reports"))
    with ExitStack() as stack:
        # The data folder comes first: a second venue should hear of that, not of the ports.
        journal = FileJournal(options.data)
        stack.callback(journal.close)
        fix = stack.enter_context(listen(ports.host, ports.fix, "FIX (--fix-port)"))
        http = stack.enter_context(listen(ports.host, ports.http, "HTTP (--http-port)"))
        bound = Ports(ports.host, fix.getsockname()[1], http.getsockname()[1])
        async with (
            open_venue(folder, options, journal, fix) as venue,
            serve_http(make_app(venue, access), http),
        ):
            # Orders live long and form no garbage cycles, so the collector has little to find.
            gc.freeze()
            gc.set_threshold(50_000, 50, 1000)
            gc.enable()
            yield Running(venue, bound, None if given else token, stop_asked)


def _allow_more_sockets() -> None:
    """The usual limit, 256 on macOS, could leave the journal without a descriptor."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < _DESCRIPTORS:
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (_DESCRIPTORS if hard < 0 else min(_DESCRIPTORS, hard), hard)
        )


def run(main: Coroutine[Any, Any, None]) -> None:
    try:
        import uvloop
    except ImportError:
        asyncio.run(main)
    else:
        uvloop.run(main)
