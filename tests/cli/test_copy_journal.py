import asyncio
import os
import subprocess
import sys
from contextlib import closing

import pytest

from exchange.journal.file import FileJournal, read_archive

from support.servers import ENVIRONMENT, run_exchange

BATCHES = [b"first", b"second", b"third", b"fourth"]
# The command, which signals itself as it is about to write its second batch.
INTERRUPTED = """
import os, signal, sys
from exchange.cli.app import main
from exchange.journal.file import FileJournal

signal.signal(signal.SIGINT, signal.default_int_handler)
number, append = getattr(signal, sys.argv.pop(1)), FileJournal.append

def interrupt(journal, batch):
    if batch == b"second":
        os.kill(os.getpid(), number)
    return append(journal, batch)

FileJournal.append = interrupt
main()
"""


@pytest.fixture
def source(tmp_path):
    async def write(journal):
        for batch in BATCHES:
            await journal.append(batch)
            await journal.write_snapshot(b"state")

    with closing(FileJournal(tmp_path / "source")) as journal:
        list(journal.replay())
        asyncio.run(write(journal))
    return tmp_path / "source"


def batches_in(folder):
    return [batch for _, batch in read_archive(folder)]


@pytest.mark.parametrize("signal", ["SIGKILL", "SIGINT"])
def test_an_interrupted_copy_leaves_no_journal_and_can_be_run_again(source, tmp_path, signal):
    target = tmp_path / "copy"
    command = [sys.executable, "-P", "-c", INTERRUPTED, signal, "copy-journal", source, target]
    cut = subprocess.run(command, env=ENVIRONMENT, capture_output=True, timeout=60)
    assert (cut.returncode != 0, cut.stdout, batches_in(target)) == (True, b"", [])
    assert run_exchange("copy-journal", source, target).stdout == "Copied 4 batches.\n"
    assert batches_in(target) == BATCHES
    assert sorted(os.listdir(target)) == ["journal-000001.log", "lock"]


def test_a_damaged_source_leaves_no_journal(source, tmp_path):
    (source / "journal-000003.log").unlink()
    done = run_exchange("copy-journal", source, tmp_path / "copy")
    assert (done.returncode, "is missing" in done.stderr) == (1, True)
    assert os.listdir(tmp_path / "copy") == ["lock"]


def test_a_copy_goes_neither_over_a_journal_nor_beside_a_snapshot(source, tmp_path):
    assert "already holds a journal" in run_exchange("copy-journal", source, source).stderr
    assert batches_in(source) == BATCHES
    (tmp_path / "snapshot-000002.bin").touch()
    assert "already holds a journal" in run_exchange("copy-journal", source, tmp_path).stderr
