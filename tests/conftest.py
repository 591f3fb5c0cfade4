import os

import pytest

# Test processes run side by side, so threads within one would only fight. Read as numpy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
pytest.register_assert_rewrite("tests.support")

MOSTLY_WAITING = ("test_crashes.py", "test_stalls.py")


def pytest_collection_modifyitems(items):
    """Files that wait for leases to run out go first, so that other processes work meanwhile."""
    items.sort(key=lambda item: item.path.name not in MOSTLY_WAITING)


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """`sidesway serve` with its default settings. It is shared, so a test that harms it starts its own."""
    from tests.support.stack import Stack

    with Stack(tmp_path_factory.mktemp("stack")) as running:
        yield running
