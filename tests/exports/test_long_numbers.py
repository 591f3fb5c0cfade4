"""Numbers that print in 24 characters overrun the buffer in which orjson 3.13 writes a numpy array."""

import os
import subprocess
import sys

WRITE = """
import numpy as np, orjson
from service.formats.exports.result_json import table_as_text
for count in range(1, 400):
    names = [str(row) for row in range(count)]
    table = orjson.loads(orjson.dumps(table_as_text(names, {"rz": np.full(count, -0.000012345678901234568)})))
    assert table == {name: {"rz": -0.000012345678901234568} for name in names}
"""


def test_a_column_of_long_numbers_leaves_the_heap_whole():
    checked = os.environ | {"PYTHONMALLOC": "debug"}
    assert subprocess.run([sys.executable, "-c", WRITE], env=checked, check=False).returncode == 0
