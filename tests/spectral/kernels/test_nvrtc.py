"""Every CUDA kernel compiles for each architecture."""

import sys

import pytest

from cuda_report import ARCHITECTURES, compile_module, workflow_families

FAMILIES = workflow_families()
KERNELS = {
    "gaussian_draws",
    "prepare",
    "sum_values",
    "sum_derivatives",
    "gather",
    "finish",
    "add_moments",
    "walk",
}


@pytest.mark.skipif(sys.platform != "linux", reason="the extra nvrtc has NVRTC on Linux only")
@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("model", FAMILIES)
def test_every_kernel_compiles(model, architecture):
    code, usage = compile_module(FAMILIES[model], architecture)
    assert code.startswith(b"\x7fELF") and set(usage.index) == KERNELS
    assert usage["registers"]["walk"] * 256 <= 65_536  # a block's share of the register file
