import os

import pytest

# Test processes run side by side, so threads within one would only fight. Read as numpy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
pytest.register_assert_rewrite("tests.support")


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """`sidesway serve` with its default settings. It is shared, so a test that harms it starts its own."""
    from tests.support.stack import Stack

    with Stack(tmp_path_factory.mktemp("stack")) as running:
        yield running
