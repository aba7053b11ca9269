"""MATLAB's .mat up to version 7, through SciPy. Nodes are counted from 1."""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from io import BytesIO

import numpy as np
from scipy import sparse
from scipy.io import loadmat

from bayeslayer.io import limits
from bayeslayer.io.formats import tables
from bayeslayer.io.formats.variables import Array, check_indices, read_variables
from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.utils.errors import InputError

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _TEXT, _SPARSE, _LAST_NUMERIC = 1, 2, 4, 5, 15  # the classes of array
_COMPLEX = 0x800


def read(source: Source) -> Links:
    content = source.data
    if b"\0" not in content and source.options.format is None:  # from save -ascii
        return tables.read(source)
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(content[_HEADER - 4 : _HEADER])
    if order is None and not any(_is_version_4(content, each) for each in "<>"):
        raise source.error("it is no MATLAB file of version 4 to 7; save it with the option -v7.")
    try:
        if order is not None:
            _Check(source, order).contents(memoryview(content)[_HEADER:], 0)
        with warnings.catch_warnings(action="ignore"):
            loaded = loadmat(BytesIO(content), spmatrix=False)
        named = [(name, value) for name, value in loaded.items() if not name.startswith("__")]
        variables = dict(pair for name, value in named for pair in _flattened(name, value))
    except InputError:
        raise
    except Exception as error:  # SciPy lets the errors of every layer below it through
        raise source.error(f"cannot load it ({str(error)[:200]}); save it again.") from None
    return read_variables(source, variables, first=1)


def _is_version_4(content: bytes, order: str) -> bool:
    """Such a file has no signature: it is matrices, each behind five numbers that give its size."""
    at = 0
    while at + 20 <= len(content):
        code, rows, columns, is_complex, name = struct.unpack_from(order + "5I", content, at)
        precision = code // 10 % 10
        if code > 1052 or precision > 5 or is_complex > 1:
            return False
        at += 20 + name + rows * columns * (8, 4, 4, 2, 2, 1)[precision] * (1 + is_complex)
    return 0 < at == len(content)


def _flattened(name: str, value: object) -> Iterator[tuple[str, Array]]:
    """Yield the arrays in cells and structures as 'A 1' and 'Problem.A'."""
    if sparse.issparse(value):
        check_indices(value)
        yield name, value
    elif isinstance(value, np.ndarray) and value.dtype.names:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field])
    elif isinstance(value, np.ndarray) and value.dtype == object:
        items = value.ravel("F")
        if all(isinstance(x, np.ndarray) and x.dtype.kind == "U" and x.size == 1 for x in items):
            yield name, np.array([item.item() for item in items], str)
        else:
            for n, item in enumerate(items, 1):
                yield from _flattened(f"{name} {n}" if len(items) > 1 else name, item)
    elif isinstance(value, np.ndarray):
        yield name, value


class _Check:
    """SciPy's compiled reader trusts a file's sizes and types, and crashes on wrong ones."""

    def __init__(self, source: Source, order: str) -> None:
        self.source, self.order, self.unpacked, self.cells = source, order, 0, 0

    def contents(self, data: memoryview, depth: int) -> list[tuple[int, memoryview]]:
        """Return the type and the bytes of each element, and check those that are arrays."""
        self.source.check_size(depth, limits.NESTING, "levels of nesting")
        found, at = [], 0
        while at < len(data):
            kind, size = struct.unpack_from(self.order + "II", data, at)
            start, step = at + 8, 8 + size + (-size % 8 if depth else 0)
            if kind >> 16:  # up to four bytes share the tag
                kind, size, start, step = kind & 0xFFFF, kind >> 16, at + 4, 8
            body, at = data[start : start + size], at + step
            whole = len(body) == size and start + size <= at
            if whole and kind == _COMPRESSED and not depth:
                self.contents(self._unpacked(body), 1)
            elif whole and kind == _MATRIX:
                self._array(self.contents(body, depth + 1))
            elif not whole or kind not in _PLAIN_TYPES:
                raise ValueError("it is damaged")
            found.append((kind, body))
        return found

    def _unpacked(self, body: memoryview) -> memoryview:
        data = zlib.decompressobj().decompress(body, limits.BYTES - self.unpacked + 1)
        self.unpacked += len(data)
        self.source.check_size(self.unpacked, limits.BYTES, "bytes")
        return memoryview(data)

    def _array(self, parts: list[tuple[int, memoryview]]) -> None:
        if not parts:
            return
        flags, _ = struct.unpack(self.order + "II", parts[0][1])
        kind, shape = flags & 0xFF, np.frombuffer(parts[1][1], self.order + "u4").tolist()
        size, arrays = math.prod(shape), 0
        if kind == _CELL:
            plain, arrays = 3, size
        elif kind == _STRUCT:
            fields = len(parts[4][1]) // struct.unpack(self.order + "I", parts[3][1])[0]
            plain, arrays = 5, size * fields
        elif _TEXT <= kind <= _LAST_NUMERIC:
            plain = (6 if kind == _SPARSE else 4) + bool(flags & _COMPLEX and kind != _TEXT)
        else:
            raise ValueError("it holds an object, such as a table or a string array")
        self.cells += max(shape) if kind == _SPARSE else size
        self.source.check_size(self.cells, limits.CELLS, "cells")
        nested = [part == _MATRIX for part, _ in parts]
        if (
            len(shape) < 2
            or len(parts) != plain + arrays
            or any(nested[:plain])
            or not all(nested[plain:])
        ):
            raise ValueError("it is damaged")
