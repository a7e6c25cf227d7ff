"""Compile the CUDA module of each model in the workflow, and print the compiler's own report.

This needs NVRTC and CuPy's binding to it, but no GPU.
"""

import re
from pathlib import Path

import pandas as pd
import yaml

from specstate.models.catalogue import find_model
from specstate.models.families import Family
from specstate.spectral.kernels.device import OPTIONS, source

ARCHITECTURES = ("sm_80", "sm_90")
_SERIES = {"bivariate": 2, "gbp-usd": 2, "water": 2, "temperature": 3, "pollution": 4}
_USAGE = (
    r"Function properties for (\w+)\n.*?(\d+) bytes stack frame, (\d+) bytes spill stores.*\n"
    r".*?Used (\d+) registers"
)


def workflow_families() -> dict[str, Family]:
    """Of the examples that some method fits in the frequency domain."""
    families = {}
    for study in ("vu", "salomone", "villani"):
        path = Path(__file__).parents[1] / "workflow" / "config" / f"{study}.yaml"
        for name, example in yaml.safe_load(path.read_text())[study]["examples"].items():
            series = next((count for key, count in _SERIES.items() if name.startswith(key)), 1)
            label = example["model"] + f" x {series}" * (series > 1)
            families[label] = find_model(example["model"], series).family
    return families


def compile_module(family: Family, architecture: str) -> tuple[bytes, pd.DataFrame]:
    """The machine code, and each kernel's bytes of stack, bytes spilled, and registers."""
    from cupy_backends.cuda.libs import nvrtc

    program = nvrtc.createProgram(source(family), "module.cu", (), ())
    try:
        nvrtc.compileProgram(
            program, (*OPTIONS, "-ftz=true", f"-arch={architecture}", "--ptxas-options=-v")
        )
    except nvrtc.NVRTCError as error:
        raise RuntimeError(nvrtc.getProgramLog(program)) from error
    rows = re.findall(_USAGE, nvrtc.getProgramLog(program))
    code = nvrtc.getCUBIN(program)
    nvrtc.destroyProgram(program)
    return code, pd.DataFrame(rows, columns=["kernel", "stack", "spilled", "registers"]).set_index(
        "kernel"
    ).astype(int)


def main() -> None:
    kernels = ("sum_values", "sum_derivatives", "finish", "walk")
    print(f"| model | {' | '.join(kernels)} | largest stack |\n{'|---' * 6}|")
    for label, family in workflow_families().items():
        usage = (
            pd.concat([compile_module(family, x)[1] for x in ARCHITECTURES]).groupby(level=0).max()
        )
        cells = [f"{usage['registers'][k]} / {usage['spilled'][k]}" for k in kernels]
        print(f"| `{label}` | {' | '.join(cells)} | {usage['stack'].max()} |")


if __name__ == "__main__":
    main()
