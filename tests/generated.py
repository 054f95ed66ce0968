"""Building and loading generated code."""

import ctypes
import os
import re
import subprocess
import tempfile
import types
from pathlib import Path

import numpy as np

STRICT = [os.environ.get("CC", "cc"), "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
_GUARD = 12345.0


def python_module(system):
    with tempfile.TemporaryDirectory() as folder:
        (path,) = system.emit("python", folder)
        module = types.ModuleType(path.stem)
        exec(compile(path.read_text("utf-8"), path.name, "exec"), vars(module))
    return module


class CModule:
    """Calls take floats, sequences and None, and get their scratch space added and checked."""

    def __init__(self, system, optimise="-O1"):
        with tempfile.TemporaryDirectory() as folder:
            header, source = system.emit("c", folder)
            library = Path(folder) / "library.so"
            command = [*STRICT, optimise, "-shared", "-fPIC", source, "-lm", "-o", library]
            built = subprocess.run(command, capture_output=True, text=True)
            assert built.returncode == 0, built.stderr[:3000]
            self.library = ctypes.CDLL(str(library))
            self.header = header.read_text("utf-8")
        self.prefix = re.search(r"const char \*(\w+)_component_name", self.header)[1]

    def macro(self, name):
        return int(re.search(rf"#define {self.prefix.upper()}_{name} (\d+)", self.header)[1])

    def call(self, name, *args, out=None, work="WORK"):
        """Returns the function's value, or with `out`, an output array of that length."""
        scratch = np.full(self.macro(work) + 8, np.nan)
        scratch[-8:] = _GUARD
        arrays = [np.full(out + 1, _GUARD)] if out is not None else []
        held = [np.array(x, float) if np.ndim(x) else x for x in (*args,)] + arrays + [scratch]
        function = getattr(self.library, f"{self.prefix}_{name}")
        function.restype = ctypes.c_double
        value = function(*map(_argument, held))
        assert all(scratch[-8:] == _GUARD)
        assert all(array[-1] == _GUARD for array in arrays)
        return value if out is None else arrays[0][:-1]

    def batch(self, rows, points, kind="reliability", outputs=1):
        table = np.array(rows, float).reshape(-1, points)
        size = ctypes.c_size_t(points)
        return self.call(f"{kind}_batch", size, table, out=outputs * points, work="WORK_BATCH")


def _argument(value):
    if isinstance(value, np.ndarray):
        return value.ctypes.data_as(ctypes.c_void_p)
    return ctypes.c_double(value) if isinstance(value, int | float) else value
