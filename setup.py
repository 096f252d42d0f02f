"""Compile the Cython modules, and install the top-level backends/ as ipqp.backends."""

import gc
import multiprocessing
import os
import shutil
import sys
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

# The optimisation of the modules under each path; the first match counts. Most of a module's C is
# Cython's own glue, so higher levels go only where they make a solve faster. The slowest to compile
# come first.
OPTIMISATION = {
    "backends/ldl": ["-O3"],
    "ipqp/engine/kernels": ["-O3"],
    "ipqp/engine/cones": ["-O3"],
    "ipqp/engine": ["-O1"],
    "ipqp/formats": ["-O2"],
    "ipqp/data": ["-O3"],
    "ipqp/runtime": ["-O2"],
    "ipqp/prepare": ["-O2"],
    "backends/common": ["-O1", "-ftree-vectorize", "-fstrict-aliasing"],
    "ipqp/verify": ["-O2"],
    "ipqp": ["-O1"],
}
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "cpow": True,
    "annotation_typing": False,
    # These leave out glue that ipqp has no use for.
    "auto_pickle": False,
    "binding": False,
    "emit_code_comments": False,
    "optimize.unpack_method_calls": False,
}
MACROS = [
    ("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION"),
    # Calls into Python's API, in place of inlined copies of its internals.
    ("CYTHON_USE_PYLONG_INTERNALS", "0"),
    ("CYTHON_USE_UNICODE_INTERNALS", "0"),
    ("CYTHON_FAST_THREAD_STATE", "0"),
]


def compiler_flags(optimisation: list[str]) -> list[str]:
    if sys.platform == "win32":
        return []
    if sanitizer := os.environ.get("IPQP_SANITIZE"):
        return ["-O1", "-g1", f"-fsanitize={sanitizer}", "-fno-omit-frame-pointer"]
    return [*optimisation, "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-plt", "-Wno-all"]


def installed_name(path: str) -> str:
    name = path.replace("/", ".")
    return name if name.startswith("ipqp") else f"ipqp.{name}"


def modules() -> dict[Path, list[str]]:
    """Each .pyx file, and each Python file with a .pxd beside it, with its optimisation."""
    found: dict[Path, list[str]] = {}
    for folder, optimisation in OPTIMISATION.items():
        typed = (path.with_suffix(".py") for path in Path(folder).rglob("*.pxd"))
        for source in sorted([*Path(folder).rglob("*.pyx"), *filter(Path.exists, typed)]):
            found.setdefault(source, optimisation)
    return found


def extension(source: Path, optimisation: list[str]) -> Extension:
    headers = {*source.parent.rglob("*.h"), *Path("ipqp/runtime").glob("*.h")}
    return Extension(
        installed_name(source.with_suffix("").as_posix()),
        [source.as_posix()],
        include_dirs=[source.parent.as_posix(), "."],
        depends=[header.as_posix() for header in sorted(headers)],
        define_macros=MACROS,
        extra_compile_args=compiler_flags(optimisation),
    )


def backend_declarations() -> str:
    """A folder with the .pxd files of backends/ in ipqp/backends/, where Cython seeks them."""
    folder = Path("build/declarations")
    shutil.rmtree(folder, ignore_errors=True)
    for source in Path("backends").rglob("*.pxd"):
        copy = folder / "ipqp" / source
        copy.parent.mkdir(parents=True, exist_ok=True)
        # The copy keeps the time of the last change, by which Cython decides what to rebuild.
        shutil.copy2(source, copy)
    return folder.as_posix()


class BuildExtensions(build_ext):
    """Runs Cython only when it builds. pip also runs this file twice just for its metadata."""

    def build_extensions(self) -> None:
        import numpy
        from Cython.Build import cythonize

        gc.disable()  # Cython makes little garbage, and the search for it slows it down.
        # A worker process that is not forked would run this file again.
        workers = os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0
        translated = cythonize(
            self.extensions,
            build_dir="build/cython",
            include_path=[".", backend_declarations()],
            compiler_directives=DIRECTIVES,
            nthreads=workers,
        )
        sources = {module.name: module.sources for module in translated}
        for module in self.extensions:
            module.sources = sources[module.name]
            module.include_dirs.append(numpy.get_include())
        super().build_extensions()


setup(
    packages=[
        installed_name(package)
        for package in find_packages(include=["ipqp", "ipqp.*", "backends", "backends.*"])
    ],
    package_dir={"ipqp": "ipqp", "ipqp.backends": "backends"},
    package_data={"": ["py.typed", "*.pyi"]},
    include_package_data=False,
    ext_modules=[extension(source, flags) for source, flags in modules().items()],
    cmdclass={"build_ext": BuildExtensions},
    options={"build_ext": {"parallel": os.cpu_count()}},
)
