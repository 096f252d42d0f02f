"""Write the package as import-linter has to see it: `python .ci/import_tree.py FOLDER`.

import-linter reads only Python files that lie where they are installed. So the copy has backends/
inside ipqp/, and a Python file with the imports of each Cython file.
"""

import re
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
CYTHON_IMPORT = re.compile(r"^ *(from \S+ )?c?import (\([^)]*\)|.*)", re.MULTILINE)


def python_text(source: Path) -> str:
    text = source.read_text("utf-8")
    if source.suffix == ".py":
        return text
    return "".join(f"{m[1] or ''}import {m[2]}\n" for m in CYTHON_IMPORT.finditer(text))


def main(target: Path) -> None:
    shutil.rmtree(target, ignore_errors=True)
    for folder, installed in (("ipqp", "ipqp"), ("backends", "ipqp/backends")):
        for source in sorted((ROOT / folder).rglob("*")):
            if source.suffix in (".py", ".pyx", ".pxd"):
                copy = target / installed / source.relative_to(ROOT / folder).with_suffix(".py")
                copy.parent.mkdir(parents=True, exist_ok=True)
                (copy.parent / "__init__.py").touch()
                with copy.open("a", encoding="utf-8") as file:
                    file.write(python_text(source))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
