"""The CUDA back end: building a family's module, and the Whittle sums behind the CPU's interface.

CuPy hands a kernel each array's bare address, with no strides, and each scalar's bytes as they
are. So every array here is C-contiguous, every integer a long long, and every real a double.
"""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from specstate.errors import DeviceError
from specstate.models.families import Family, Multivariate, Univariate, Vector
from specstate.numerics.arrays import Array
from specstate.spectral.kernels.whittle import Derivatives, Whittle

OPTIONS = ("--std=c++17",)
BLOCK = 128
_TERMS_A_LAUNCH = 2**28  # well inside a display driver's time limit
_BUFFER = 2**24  # doubles of partial sums
_MOST_DRAWS = 2**15  # a launch; the grid's second dimension stops at 65,535
_CHECKED_AT = 0.1
_CHECKED_NODES = 512
_AGREEMENT = 1e-7
_WHOLE = int, np.integer


def source(family: Family) -> str:
    """The text of the module for one family."""
    sizes: dict[str, object]
    if isinstance(family, Univariate):
        sizes = {
            "P": family.p,
            "Q": family.q,
            "MEMORY": ("short", "fractional", "tempered").index(family.memory),
            "NOISE": ("none", "known", "free", "student").index(family.noise),
        }
    elif isinstance(family, Multivariate):
        sizes = {"R": family.series}
    else:
        sizes = {"R": family.series, "P": family.p, "Q": family.q, "RATES": family.rates}
        sizes |= {"COORDINATES": family.dim, "PLACES": ", ".join(map(str, family.places))}
    sizes["NOISE_VARIANCE"] = float(family.noise_variance)
    names = ("common", type(family).__name__.lower(), "sums", "walk")
    texts = [(Path(__file__).with_name("cuda") / f"{name}.cu").read_text() for name in names]
    return "".join(f"#define {key} {value}\n" for key, value in sizes.items()) + "\n".join(texts)


@cache
def _kernel(cupy: Any, family: Family, name: str) -> Any:
    return _module(cupy, family).get_function(name)


@cache
def _module(cupy: Any, family: Family) -> Any:
    return cupy.RawModule(code=source(family), options=OPTIONS)


class Device:
    """Arrays and launches for one family."""

    def __init__(self, family: Family) -> None:
        import cupy

        self.cupy = cupy
        self._family = family

    def upload(self, x: Array, dtype: type = float) -> Any:
        return self.cupy.asarray(np.ascontiguousarray(x, dtype))

    def launch(self, name: str, grid: tuple[int, ...], block: tuple[int, ...], *args: Any) -> None:
        args = tuple([np.int64(x) if isinstance(x, _WHOLE) else x for x in args])
        _kernel(self.cupy, self._family, name)(tuple(map(int, grid)), block, args)

    def each(self, name: str, threads: int, *args: Any, rows: int = 1) -> None:
        self.launch(name, (-(-threads // BLOCK), rows), (BLOCK,), *args)


class DeviceWhittle(Whittle):
    """The table goes to the device once, and stays."""

    def __init__(
        self, family: Family, nodes: Array, weights: Array, ordinates: Array, threads: int = 1
    ) -> None:
        super().__init__(family, nodes, weights, ordinates, threads)
        self._device = Device(family)
        self._resident = self._device.upload(self.table)
        self._natural = self.dim
        self._sums = 1 + self.dim * (self.dim + 3) // 2
        self._rows = 1 + self.dim * (self.dim + 1)
        if isinstance(family, Vector):
            r = family.series
            self._natural = (1 + family.p + family.q) * r * r + 2 * r * (family.rates > 0)
            self._sums = 1 + self._natural
            self._rows = 1 + self.dim
        self._batch = min(_MOST_DRAWS, _BUFFER // self._rows)
        self._compare_with_cpu()

    def _compare_with_cpu(self) -> None:
        """Few GPUs have run these kernels, so the first launch is checked."""
        theta = np.full((1, self.dim), _CHECKED_AT)
        stop = min(self.size, _CHECKED_NODES)
        ours = self._sum(theta, 0, stop, True)
        theirs = Whittle._sum(self, theta, 0, stop, True)
        if not np.allclose(ours, theirs, rtol=_AGREEMENT, atol=_AGREEMENT * np.abs(theirs).max()):
            raise DeviceError("its first sum differs from the CPU's")

    def _sum(self, theta: Array, start: int, stop: int | None, derivatives: bool) -> Array:
        stop = self.size if stop is None else stop
        self._check(theta, start, stop)
        pieces = (
            self._device.upload(theta[at : at + self._batch].T)
            for at in range(0, len(theta), self._batch)
        )
        return np.hstack([self._on_device(x, start, stop, derivatives).get() for x in pieces])

    def _on_device(self, theta: Any, start: int, stop: int, derivatives: bool) -> Any:
        """The output rows for the columns of `theta`, which is on the device, as they are."""
        device = self._device
        cupy = self._device.cupy
        draws = theta.shape[1]
        natural = cupy.empty((self._natural, draws))
        count = self._sums if derivatives else 1
        device.each("prepare", draws, theta, draws, natural)
        # Each thread takes many nodes where there are many, so that sums outweigh barriers.
        across = min(BLOCK, 1 << ((stop - start) // 32).bit_length())
        blocks = max(min((stop - start) // (32 * across), _BUFFER // (count * draws), 256), 1)
        partial = cupy.zeros((blocks, count, draws))
        down = BLOCK // across
        piece = max(_TERMS_A_LAUNCH // (draws * self._cost), BLOCK)
        for at in range(start, stop, piece):
            arguments = (
                natural,
                draws,
                self._resident,
                self.size,
                at,
                min(at + piece, stop),
                partial,
            )
            name = "sum_derivatives" if derivatives else "sum_values"
            device.launch(name, (blocks, -(-draws // down)), (across, down), *arguments)
        if blocks > 1:
            device.each("gather", count * draws, partial, blocks, count * draws)
        if not derivatives:
            return partial[0]
        out = cupy.empty((self._rows, draws))
        entries = self.dim ** (1 if self._by_differences else 2)
        device.each("finish", draws, theta, partial, draws, out, rows=entries)
        return out

    def expectation(
        self, mean: Array, root: Array, stream: Array, count: int, start: int, stop: int
    ) -> Derivatives:
        """Only the mean and root go up, and only averages come down. `stream` keeps the counter."""
        self._check(mean[None], start, stop)
        device = self._device
        cupy = self._device.cupy
        dim = self.dim
        state = device.upload(np.append(mean, root))
        key = int(stream[0, 0] >> np.uint64(1))
        copies = 1 + dim * self._by_differences
        totals = cupy.zeros((copies, self._rows))
        moves = cupy.zeros((copies, dim))
        for at in range(0, count, self._batch):
            draws = min(self._batch, count - at)
            theta = cupy.empty((dim, draws))
            stream[1] += np.uint64(1)
            device.each(
                "gaussian_draws", draws, state, key, int(stream[1, 0]) % 2**63, draws, theta
            )
            rows = self._on_device(theta, start, stop, True)
            for x, into in ((rows, totals), (theta, moves))[: 1 + self._by_differences]:
                device.launch(
                    "add_moments", (into.size,), (32,), x, len(x), theta, state, draws, into
                )
        out = totals.get() / count
        if not self._by_differences:
            return Derivatives(out[0, 0], out[0, 1 : 1 + dim], out[0, 1 + dim :].reshape(dim, dim))
        moments = moves.get() / count
        drift = (moments[0] - mean)[:, None]
        return self._regressed(
            out[0], moments[1:] - drift * moments[0], out[1:, 1:] - drift * out[0, 1:]
        )
