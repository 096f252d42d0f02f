"""``ipqp backends``."""

from argparse import Namespace

from ipqp.cli.outcome import Exit, to_json
from ipqp.pipeline.registry import survey

_PURPOSES = {
    "auto": "the default, and another name for ldl",
    "ldl": "ipqp's own sparse LDL factorisation",
    "dense": "dense Cholesky factorisation of the normal matrix",
    "gauss": "dense Gauss elimination on the full system",
    "cholmod": "CHOLMOD's sparse Cholesky factorisation of the normal matrix",
    "pardiso": "PARDISO on the full system",
    "pardiso-augmented": "PARDISO on the symmetric augmented system",
    "mumps": "MUMPS on MPI ranks, on this machine or on several",
}


def run(arguments: Namespace) -> Exit:
    obstacles = {"auto": None, **survey()}
    notes = {name: why or _PURPOSES.get(name, "a plug-in") for name, why in obstacles.items()}
    if arguments.json:
        report = {name: {"installed": not obstacles[name], "note": notes[name]} for name in notes}
        print(to_json({"backends": report}))
    else:
        width = max(map(len, notes))
        for name, note in notes.items():
            print(f"{name:<{width}}  {'missing' if obstacles[name] else 'installed':<9}  {note}")
    return Exit.SUCCESS
