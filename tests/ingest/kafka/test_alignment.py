import zlib
from types import SimpleNamespace

from monitor.ingest.kafka.alignment import _misplacement


def test_a_few_keys_that_fit_a_hash_by_chance_are_no_misplacement():
    """A partitioner of the user's own puts id n in partition n % 2. Each event has ten forecasts."""

    def records(ids):
        return [SimpleNamespace(key=b"%d" % id, partition=id % 2) for id in ids]

    lucky = [id for id in range(100) if zlib.crc32(b"%d" % id) % 2 == id % 2][:5]
    assert _misplacement({"forecasts": records(lucky * 10), "outcomes": records(range(50))}, 2) is None
