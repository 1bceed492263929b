"""Logs go to standard error through structlog. No raw FIX is logged, so no password can be."""

import logging
import sys

import structlog


def configure_logs(as_json: bool = False, level: int = logging.INFO) -> None:
    # Values are written with repr, so that a broker's text cannot forge a line.
    console = structlog.dev.ConsoleRenderer(
        colors=sys.stderr.isatty(),
        repr_native_str=True,
        sort_keys=False,
        # A traceback with local variables could show a Logon.
        exception_formatter=structlog.dev.plain_traceback,
    )
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso", utc=True),
            structlog.processors.JSONRenderer() if as_json else console,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _Quiet(),
    )


class _Quiet:
    """A log that cannot be written, on a full disk or a closed pipe, must not stop trading."""

    def msg(self, line: str) -> None:
        try:
            print(line, file=sys.stderr, flush=True)
        except OSError:
            return

    debug = info = warning = error = critical = msg
