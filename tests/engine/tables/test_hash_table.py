import numpy as np

from monitor.engine.tables.arrays import NONE
from monitor.engine.tables.hash_table import HashTable, pair_keys, serial_keys


def test_a_table_behaves_as_a_dict_and_reuses_its_rows():
    random, table, twin = np.random.default_rng(0), HashTable([("value", "i8")]), {}
    for _ in range(200):
        numbers = random.integers(0, 500, random.integers(0, 60))
        rows, new = table.insert(pair_keys(numbers, 7))
        assert not table.rows["value"][rows[new]].any()
        for number, row, first in zip(numbers.tolist(), rows.tolist(), new, strict=True):
            assert first == (number not in twin)
            assert twin.setdefault(number, row) == row
        table.rows["value"][rows] = 1
        table.release(
            np.array([twin.pop(number) for number in list(twin) if random.random() < 0.2], np.int32)
        )
        assert table.find(pair_keys(np.arange(500), 7)).tolist() == [
            twin.get(key, NONE) for key in range(500)
        ]
        assert table.used().tolist() == sorted(twin.values())
    assert table.extent < 250


def test_serial_keys_are_distinct_and_lie_side_by_side():
    numbers = np.r_[:5_000, 2**31 - 5_000 : 2**31]
    assert len(np.unique(serial_keys(numbers), axis=0)) == len(numbers)
    table = HashTable("?")
    table.insert(serial_keys(numbers[:4_096]))
    lines = table._slots.reshape(-1, 16)
    lines = lines[lines[:, 0] != NONE]
    assert len(lines) == 256 and (np.diff(lines) == 1).all()
