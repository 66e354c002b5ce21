"""Whatever comes, the decoder does not raise, and lets only lawful values through."""

import json
import math
from datetime import UTC, datetime, timedelta, timezone
from email.utils import format_datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.config.load import settings_from
from monitor.config.settings import FIELDS
from monitor.config.spellings import EARLIEST, LATEST
from monitor.ingest.messages.decoder import Decoder
from monitor.ingest.messages.fields.times import read_time
from monitor.ingest.messages.fields.values import Unreadable

seeded = settings(derandomize=True, max_examples=200, deadline=None, database=None)
DECODERS = [Decoder(settings_from({}), stream) for stream in ("forecasts", "outcomes")]
EPOCH, AUCKLAND = datetime(1970, 1, 1, tzinfo=UTC), ZoneInfo("Pacific/Auckland")

text = st.text(st.characters(max_codepoint=0xE000, exclude_categories=()), max_size=8)
scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.floats(0, 1) | text
values = (
    scalars | st.lists(scalars, max_size=2) | st.dictionaries(text, scalars | st.lists(scalars, max_size=2))
)
good = {"id": "a", "p": 0.5, "y": 1}
messages = st.dictionaries(st.sampled_from([*FIELDS["forecasts"], "y"]), values, max_size=3).map(good.__or__)


def check(body):
    for decoder in DECODERS:
        for decoded in decoder.decode([body], [body]), decoder.decode_body(body):
            batch = decoded.batch
            if hasattr(batch, "p"):
                assert ((batch.p >= 0) & (batch.p <= 1)).all() and (batch.model.codes >= 0).all()
                assert not ((batch.time < EARLIEST) | (batch.time >= LATEST)).any()
                for name in (*batch.model.names, *batch.bucket.names, *batch.segment.names):
                    assert 0 < len(name.encode().decode()) <= 200
            else:
                assert np.isin(batch.y, (0, 1)).all()
            for fault in decoded.faults:
                assert fault.message.isprintable() and len(fault.message) < 500


@seeded
@given(st.lists(messages, min_size=1, max_size=3))
def test_any_values(fetch):
    check(json.dumps(fetch).encode())
    check("\n".join(map(json.dumps, fetch)).encode())


@seeded
@given(
    st.integers(0, 90), st.integers(0, 5), st.binary(max_size=4) | st.text('[]{}",:\\e9\n').map(str.encode)
)
def test_any_damage(start, length, patch):
    body = b'{"id":["a",7],"time":"2026-03-01T10:00Z","p":{"m":[0.5,1e-3]},"y":[1,"no"],"segment":"north"}'
    check(body[:start] + patch + body[start + length :])


@seeded
@given(scalars | st.from_regex(r"[0-9]{4}[-WQ0-9]{0,6}([T ][0-9:.,]{0,9}[Z+-]?[0-9:]{0,5})?", fullmatch=True))
def test_any_time_is_in_range_or_refused(value):
    try:
        seconds = read_time(value, AUCKLAND)
    except Unreadable as error:
        assert error.reason in ("invalid_value", "out_of_range")
    else:
        assert math.isnan(seconds) if value in (None, "") else EARLIEST <= seconds < LATEST


@seeded
@given(
    st.integers(220 * 10**6, 1_900 * 10**6 - 1) | st.integers(21 * 10**9, 10**11 - 1),
    st.integers(-1439, 1439),
)
def test_every_spelling_of_an_instant_is_that_instant(seconds, offset):
    moment = (EPOCH + timedelta(seconds=seconds)).astimezone(timezone(timedelta(minutes=offset)))
    spellings = [seconds, str(seconds), seconds * 1000, moment.isoformat(), f"{moment:%Y%m%dT%H%M%S%z}"]
    assert {read_time(each, AUCKLAND) for each in spellings} == {seconds}
    with pytest.raises(Unreadable):
        read_time(format_datetime(moment), AUCKLAND)
