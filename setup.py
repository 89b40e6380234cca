"""Builds the Cython kernels in src/_kernels into knapcut._kernels.

The knapsack algorithms in src/_kernels/sets/generic are written once, over a type called `number`,
and included by one module per number type. Cython cannot make `nogil` depend on a type, so they are
Tempita templates whose only fields are the qualifiers below.

KNAPCUT_SANITIZE=1 builds with bounds checks and the address and undefined-behaviour sanitizers.
"""

import os
from pathlib import Path

from Cython import Tempita
from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("src/_kernels")
SANITIZE = os.environ.get("KNAPCUT_SANITIZE") == "1"
GENERATED = Path("build/sanitized" if SANITIZE else "build/cython")
SHARED_MODULE = "knapcut._kernels.shared"
"""Holds Cython's support for typed arrays once, which halves the time to build."""

QUALIFIERS = {
    "without_gil": {
        "nogil": "nogil",
        "cannot_fail": "noexcept nogil",
        "may_fail": "except? -1 nogil",
        "needs_gil": False,
        "releases_gil": True,
    },
    "with_gil": {
        "nogil": "",
        "cannot_fail": "",
        "may_fail": "",
        "needs_gil": True,
        "releases_gil": False,
    },
}


def write_generated_sources() -> None:
    for folder, fields in QUALIFIERS.items():
        (GENERATED / folder).mkdir(parents=True, exist_ok=True)
        for template in KERNELS.glob("sets/generic/*.pxi.in"):
            text = Tempita.sub(template.read_text(encoding="utf-8"), **fields)
            path = GENERATED / folder / template.stem
            if not path.exists() or path.read_text(encoding="utf-8") != text:
                path.write_text(text, encoding="utf-8")
    # Cython looks for a module's declarations under its import path.
    package = GENERATED / "knapcut" / "_kernels"
    package.mkdir(parents=True, exist_ok=True)
    for source in KERNELS.iterdir():
        (package / source.name).unlink(missing_ok=True)
        (package / source.name).symlink_to(source.resolve())


def extension(name: str, sources: list[str]) -> Extension:
    sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if SANITIZE else []
    level = [] if "-O" in os.environ.get("CFLAGS", "") else ["-O2", "-ftree-vectorize"]
    flags = ["-O1", "-fno-wrapv"] if SANITIZE else [*level, "-g0"]
    # Without fused multiply-add, error bounds and results are the same on every processor.
    flags += ["-ffp-contract=off", *sanitizers]
    return Extension(name, sources, extra_compile_args=flags, extra_link_args=sanitizers)


if __name__ == "__main__":  # Cython's worker processes import this file where they are not forked
    write_generated_sources()
    extensions = [
        extension(f"knapcut._kernels.{source.parent.name}.{source.stem}", [source.as_posix()])
        for source in sorted(KERNELS.glob("*/*.pyx"), key=lambda path: "knapsack_" not in path.name)
    ]
    setup(
        ext_modules=cythonize(
            [*extensions, extension(SHARED_MODULE, [])],
            build_dir=str(GENERATED),
            include_path=[str(GENERATED)],
            shared_utility_qualified_name=SHARED_MODULE,
            nthreads=os.cpu_count(),
            compiler_directives={
                "language_level": 3,
                "boundscheck": SANITIZE,
                "wraparound": False,
                "initializedcheck": SANITIZE,
                "cdivision": True,
                "auto_pickle": False,
            },
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
