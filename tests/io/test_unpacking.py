import gzip

import numpy as np
import pytest

from regional.io.sources import Source
from regional.messages import InputError

LONG = np.random.default_rng(0).bytes(200_000)
PACKED = gzip.compress(LONG) + b"\0\0" + gzip.compress(b"more") + b"\0"


def test_all_members_of_a_gzip_file_are_read(tmp_path):
    (tmp_path / "a.gz").write_bytes(PACKED)
    assert Source(str(tmp_path / "a.gz")).read() == LONG + b"more"


@pytest.mark.parametrize(
    "content",
    [PACKED[:100_000], PACKED[:-6], PACKED + b"junk", PACKED[:999] + b"??" + PACKED[1001:]],
    ids=["cut", "cut in the trailer", "junk after it", "altered"],
)
def test_a_damaged_gzip_file_is_refused(tmp_path, content):
    (tmp_path / "a.gz").write_bytes(content)
    with pytest.raises(InputError, match="damaged or truncated"):
        Source(str(tmp_path / "a.gz")).read()
