import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchange.fix.codec import Framer, GarbledError, TooLongError, checksum, frame, text_field
from exchange.fix.timestamps import parse_date, parse_timestamp, timestamp_text

from support.wire import wrap

GOOD = wrap("35=0|34=2|")


def read_all(*pieces):
    framer, frames = Framer(), []
    for piece in pieces:
        framer.feed(piece)
        while True:
            try:
                text = framer.next()
            except GarbledError:
                continue
            if text is None:
                break
            frames.append(text.encode("latin-1"))
    return frames


@given(
    st.binary(max_size=1200)
    | st.integers(0, 1200).flatmap(lambda n: st.sampled_from([b"\xff" * n, b"\x7f" * n]))
)
def test_the_checksum_is_the_sum_of_the_bytes(data):
    assert checksum(data) == sum(data) % 256


def test_framing_agrees_with_an_independent_encoder():
    assert frame("35=0\x0158=caf\xe9\x01") == wrap("35=0|58=caf\xe9|")


def test_a_stream_can_be_cut_anywhere():
    stream = GOOD + wrap("35=1|112=8=FIX.4.4|")
    for at in range(len(stream)):
        assert b"".join(read_all(stream[:at], stream[at:])) == stream


@pytest.mark.parametrize(
    "junk",
    [
        b"hello\r\n",
        GOOD[:-4] + b"000\x01",
        GOOD.replace(b"9=10", b"9=4"),
        GOOD.replace(b"9=10", b"9=x"),
        GOOD.replace(b"9=10", b"9=-1"),
        b"8=FIX.4.4\x0135=0\x01",
        b"8=FIX" + b"x" * 100,
    ],
)
def test_reading_goes_on_after_garbled_input(junk):
    assert read_all(junk + GOOD) == read_all(junk, GOOD) == [GOOD]


@given(st.lists(st.sampled_from([b"8=FIX.4.4\x01", b"9=", b"5", b"\x01", b"10=", b"=", b"\xff"])))
def test_no_mixture_of_fragments_is_taken_for_a_message(fragments):
    assert read_all(*fragments[:12]) == []


def test_an_oversized_message_is_refused_before_it_is_read():
    framer = Framer()
    framer.feed(b"8=FIX.4.4\x019=99999999\x01")
    with pytest.raises(TooLongError, match="99999999 is over the limit of 65536"):
        framer.next()


def test_free_text_cannot_end_its_field():
    assert text_field(58, "a\x0139=2\n\u0dbd") == "58=a?39=2??\x01"


@pytest.mark.parametrize(
    ("text", "instant"),
    [
        ("19700101-00:00:01", 1_000_000),
        ("19700101-00:00:01.5", 1_500_000),
        ("19700101-00:00:01.000001999", 1_000_001),
        ("19700101-00:00:60", 60_000_000),
        ("19700230-00:00:01", None),
        ("19700101-24:00:00", None),
        ("19700101-00:00:01.", None),
        ("19700101-00:00:01.\xb2", None),
        ("19700101", None),
    ],
)
def test_timestamps(text, instant):
    assert parse_timestamp(text) == instant


def test_dates_and_written_timestamps():
    assert (str(parse_date("20220307")), parse_date("20220230")) == ("2022-03-07", None)
    assert timestamp_text(1_646_627_400_012_999) == "20220307-04:30:00.012"
