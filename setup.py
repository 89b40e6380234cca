"""Builds the Cython kernels in src/_kernels into knapcut._kernels.

The knapsack algorithms in src/_kernels/generic are written once, over a type called `number`, and
included by one module per number type. Cython cannot make `nogil` depend on a type, so the module
on unbounded integers includes copies from which this script has removed that qualifier.

KNAPCUT_SANITIZE=1 builds with bounds checks and the address and undefined-behaviour sanitizers.
"""

import os
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("src/_kernels")
SANITIZE = os.environ.get("KNAPCUT_SANITIZE") == "1"
GENERATED = Path("build/sanitized" if SANITIZE else "build/cython")


def write_if_changed(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.write_text(text, encoding="utf-8")


def write_generated_sources() -> None:
    # Cython looks for a module's declarations under its import path.
    for source in KERNELS.glob("*.pxd"):
        text = source.read_text(encoding="utf-8")
        write_if_changed(GENERATED / "knapcut" / "_kernels" / source.name, text)
    for source in (KERNELS / "generic").glob("*.pxi"):
        text = source.read_text(encoding="utf-8").replace("with nogil:", "with nogil(False):")
        text = re.sub(r"( noexcept| except\? -1)? nogil:", ":", text)
        write_if_changed(GENERATED / "generic_with_gil" / source.name, text)


def extension(source: Path) -> Extension:
    sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if SANITIZE else []
    # Without fused multiply-add, error bounds and results are the same on every processor.
    level = [] if "-O" in os.environ.get("CFLAGS", "") else ["-O3"]
    flags = ["-O1", "-fno-wrapv"] if SANITIZE else [*level, "-g0"]
    return Extension(
        f"knapcut._kernels.{source.stem}",
        [source.as_posix()],
        extra_compile_args=[*flags, "-ffp-contract=off", *sanitizers],
        extra_link_args=sanitizers,
    )


write_generated_sources()
setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(KERNELS.glob("*.pyx"))],
        build_dir=str(GENERATED),
        include_path=[str(KERNELS), str(GENERATED)],
        compiler_directives={
            "language_level": 3,
            "boundscheck": SANITIZE,
            "wraparound": False,
            "initializedcheck": SANITIZE,
            "cdivision": True,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
