"""The binary container that stores a tree of JSON values and numpy arrays.

Layout: `SWRS`, the format version and the header's length as little-endian 32-bit integers, a JSON header,
and the arrays' raw bytes. In the header an array is `{"$array": [dtype, shape, offset]}`. A very large result
is `SWRZ` followed by all of that, compressed by zlib.
"""

import json
import math
import struct
import zlib
from typing import Any

import numpy as np

_MAGIC, _COMPRESSED = b"SWRS", b"SWRZ"
LARGEST_PLAIN = 480 * 2**20  # bytes: a smaller result fits in the store as it is, and opens faster so
_PREFIX = struct.Struct("<4sII")
_KINDS = {"f": "<f8", "i": "<i4", "u": "|u1", "b": "|b1"}
_ALIGNMENT = 8


def dump(tree: Any, version: int) -> bytes:
    """Return the tree as bytes, with each dataclass written as a dict of its fields.

    No key may be a name that a user chose, since a key `$array` would be read back as an array.
    """
    buffers: list[bytes | memoryview] = []
    size = 0

    def encode(value: Any) -> Any:
        nonlocal size
        if not isinstance(value, np.ndarray):
            return {name: getattr(value, name) for name in value.__dataclass_fields__}
        dtype, offset = _KINDS[value.dtype.kind], size
        raw = np.ascontiguousarray(value, dtype).reshape(-1).view(np.uint8)  # a view saves one copy
        buffers.extend([raw.data, bytes(-len(raw) % _ALIGNMENT)])
        size += len(raw) + len(buffers[-1])
        return {"$array": [dtype, value.shape, offset]}

    text = json.dumps(tree, default=encode, separators=(",", ":"), allow_nan=False).encode()
    parts = [_padded(_PREFIX.pack(_MAGIC, version, len(text)) + text), *buffers]
    if sum(map(len, parts)) <= LARGEST_PLAIN:
        return b"".join(parts)
    compressor = zlib.compressobj(1)
    return b"".join([_COMPRESSED, *map(compressor.compress, parts), compressor.flush()])


def load(blob: bytes) -> tuple[Any, int]:
    """Return the tree and its format version. The arrays are read-only views of the uncompressed bytes."""
    if blob.startswith(_COMPRESSED):
        blob = zlib.decompress(memoryview(blob)[len(_COMPRESSED) :])
    magic, version, length = _PREFIX.unpack_from(blob)
    if magic != _MAGIC:
        raise ValueError("This is not a stored Sidesway result.")
    end = _PREFIX.size + length

    def decode(value: dict[str, Any]) -> Any:
        if "$array" not in value:
            return value
        dtype, shape, offset = value["$array"]
        return np.frombuffer(blob, dtype, math.prod(shape), end + -end % _ALIGNMENT + offset).reshape(shape)

    return json.loads(blob[_PREFIX.size : end], object_hook=decode), version


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % _ALIGNMENT)
