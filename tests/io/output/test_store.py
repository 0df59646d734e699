import numpy as np
import pytest

from regional.io.output.cache import Entry, Store

ARRAYS = {"times": np.arange(9)[::2], "none": np.empty(0), "flag": True, "grid": np.eye(3).T}


def test_an_entry_comes_back_as_it_was_put(tmp_path):
    Store(tmp_path).put("key", Entry({"name": "Λάρισα"}, ARRAYS))
    store = Store(tmp_path)
    assert store.facts("key") == {"name": "Λάρισα"}
    for found, expected in zip(store.arrays("key", ARRAYS), ARRAYS.values(), strict=True):
        np.testing.assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("place", [0, 4, 11, 20, -1])
def test_a_damaged_entry_counts_as_absent(tmp_path, place):
    Store(tmp_path).put("key", Entry([1], ARRAYS))
    content = bytearray((tmp_path / "key").read_bytes())
    content[place] ^= 1
    (tmp_path / "key").write_bytes(content)
    assert Store(tmp_path).facts("key") is None
