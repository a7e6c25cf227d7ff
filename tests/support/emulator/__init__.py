"""A stand-in for the part of CuPy that the launch code uses, which runs the kernels on the host.

It refuses what CuPy would pass on unchecked: an argument of the wrong width or kind, an array that
is not contiguous, and a launch beyond CUDA's limits.
"""

import os
import re
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np


class DeviceArray:
    def __init__(self, cupy, data):
        self._cupy, self.data, self.shape, self.size = cupy, data, data.shape, data.size

    def __len__(self):
        return len(self.data)

    def __getitem__(self, index):
        return DeviceArray(self._cupy, self.data[index])

    def __array__(self, *args, **options):
        raise TypeError("A device array must be fetched with get().")

    def get(self):
        self._cupy.moved += self.size
        return self.data.copy()


class FakeCuPy:
    """`moved` counts the numbers that have crossed between host and device."""

    cuda = SimpleNamespace(runtime=SimpleNamespace(getDeviceCount=lambda: 1))

    def __init__(self, sanitize):
        self.moved, self.modules = 0, []
        self._flags = ["-O1", "-fsanitize=address"] if sanitize else ["-O1"]

    def asarray(self, x):
        self.moved += x.size
        return DeviceArray(self, x.copy("K"))

    def empty(self, shape):
        return DeviceArray(self, np.full(shape, np.nan))

    def zeros(self, shape):
        return DeviceArray(self, np.zeros(shape))

    def RawModule(self, *, code, options=()):
        self.modules.append(Module(code, [*options, *self._flags]))
        return self.modules[-1]

    def close(self):
        for module in self.modules:
            module.child.communicate()
            assert module.child.returncode == 0


class Module:
    def __init__(self, code, flags):
        found = re.findall(
            r'extern "C" __global__ void\s+(?:__launch_bounds__\((.*?)\)\s+)?(\w+)', code
        )
        self.names = [name for _, name in found]
        with tempfile.TemporaryDirectory() as folder:
            main = f"\nint main() {{ return host::listen({{{', '.join(self.names)}}}); }}\n"
            header, program = Path(__file__).with_name("host.hpp"), Path(folder, "module")
            command = ["g++", *flags, "-include", header, "-x", "c++", "-", "-o", program]
            subprocess.run(command, input=code + main, text=True, check=True)
            settings = {"ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0"}
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            self.child = subprocess.Popen(program, env=os.environ | settings, **pipes)
            self.signatures = [self.child.stdout.readline().decode().split() for _ in self.names]

    def get_function(self, name):
        return partial(self._launch, self.names.index(name))

    def _launch(self, which, grid, block, args):
        if type(grid) is not tuple or type(block) is not tuple:
            raise TypeError("The grid and the block must be tuples.")
        grid, block = ((*x, 1, 1)[:3] for x in (grid, block))
        if (
            min(grid + block) < 1
            or grid[0] >= 2**31
            or max(grid[1:]) > 65_535
            or np.prod(block) > 1024
        ):
            raise ValueError("The launch is beyond CUDA's limits.")
        message, outputs = [np.array([which, *grid, *block], np.uint32).tobytes()], []
        for wanted, given in zip(self.signatures[which], args, strict=True):
            dtype, _, role = wanted.partition(":")
            if bool(role) != isinstance(given, DeviceArray):
                raise TypeError(f"The kernel takes {wanted}, not {type(given).__name__}.")
            data = given.data if role else np.asarray(given)
            if data.dtype != dtype or not data.flags.c_contiguous or (data.ndim and not role):
                raise TypeError(
                    f"The kernel takes contiguous {wanted}, not {data.dtype}, {data.strides}."
                )
            message += [np.int64(data.size).tobytes()] * bool(role) + [data.tobytes()]
            outputs += [data] * (role == "out")
        self.child.stdin.write(b"".join(message))
        self.child.stdin.flush()
        for data in outputs:
            if self.child.stdout.readinto(data) != data.nbytes:
                self.child.communicate()
                raise RuntimeError(f"The kernel {self.names[which]} crashed.")
