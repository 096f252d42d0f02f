"""Compile every Cython module, and install the top-level backends/ as ipqp.backends."""

import multiprocessing
import os
import sys
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
    "annotation_typing": False,
    "cpow": True,
}
FLAGS = (
    []
    if sys.platform == "win32"
    else ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-Wno-maybe-uninitialized"]
)
if os.environ.get("IPQP_SANITIZE"):
    FLAGS = ["-O1", "-g1", "-fsanitize=address", "-fno-omit-frame-pointer"]
# A worker process that is not forked would run this file again.
CYTHON_WORKERS = os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0


def installed_name(parts: tuple[str, ...]) -> str:
    return ".".join(parts if parts[0] == "ipqp" else ("ipqp", *parts))


def compiled_sources() -> list[Path]:
    """Every .pyx file, and each Python module of the engine that has a .pxd file of types."""
    files = sorted(path for folder in ("ipqp", "backends") for path in Path(folder).rglob("*.py*"))
    return [
        path
        for path in files
        if path.suffix == ".pyx" or (path.suffix == ".py" and path.with_suffix(".pxd").exists())
    ]


extensions = [
    Extension(
        installed_name(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[numpy.get_include(), source.parent.as_posix()],
        depends=[header.as_posix() for header in sorted(source.parent.rglob("*.h"))],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
        extra_compile_args=FLAGS,
    )
    for source in compiled_sources()
]
packages = find_packages(include=["ipqp", "ipqp.*", "backends", "backends.*"])

setup(
    packages=[installed_name(tuple(package.split("."))) for package in packages],
    package_dir={"ipqp": "ipqp", "ipqp.backends": "backends"},
    package_data={"": ["py.typed", "*.pyi"]},
    include_package_data=False,
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        include_path=["."],
        compiler_directives=DIRECTIVES,
        nthreads=CYTHON_WORKERS,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
