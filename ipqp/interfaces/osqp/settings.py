"""OSQP's settings, and those of ipqp that they stand for."""

from types import SimpleNamespace
from typing import Any

from ipqp import settings as own
from ipqp.errors import InputError
from ipqp.interfaces.osqp.codes import SolverError, reported_as

_EFFECTIVE = {
    "eps_abs": own.DEFAULTS.eps_abs,
    "eps_rel": own.DEFAULTS.eps_rel,
    "max_iter": own.DEFAULTS.max_iter,
    "time_limit": own.DEFAULTS.time_limit,
    "verbose": False,
    "polishing": False,
    "warm_starting": True,
}
# These mean something to ADMM alone. They have OSQP's defaults, for the programs that read them.
_IGNORED = {
    **{"rho": 0.1, "rho_is_vec": True, "sigma": 1e-6, "alpha": 1.6},
    **{"adaptive_rho": True, "adaptive_rho_fraction": 0.4},
    **{"adaptive_rho_interval": 50, "adaptive_rho_tolerance": 5.0},
    **{"scaling": 10, "scaled_termination": False, "check_termination": 25, "check_dualgap": True},
    **{"eps_prim_inf": 1e-4, "eps_dual_inf": 1e-4, "delta": 1e-6, "polish_refine_iter": 3},
    **{"linsys_solver": 1, "solver_type": "direct", "device": 0},
    **{"cg_max_iter": 20, "cg_precond": 1, "cg_preconditioner": "diagonal"},
    **{"cg_tol_fraction": 0.15, "cg_tol_reduction": 10},
}
_OLD_NAMES = {"polish": "polishing", "warm_start": "warm_starting"}
DEFAULTS = _EFFECTIVE | _IGNORED
_OSQP_EPS_ABS = 1e-3


def changed(settings: dict[str, Any], changes: dict[str, Any]) -> SimpleNamespace:
    changes = {_OLD_NAMES.get(name, name): value for name, value in changes.items()}
    merged = SimpleNamespace(**settings | changes)
    with reported_as(SolverError.OSQP_SETTINGS_VALIDATION_ERROR):
        if unknown := sorted(changes.keys() - DEFAULTS.keys()):
            choices = ", ".join(_EFFECTIVE)
            raise InputError(f"Unrecognized settings {unknown}; choose from {choices}")
        own.changed(own.DEFAULTS, translated(merged))
    return merged


def feasibility_tolerance(settings: SimpleNamespace) -> float:
    """The caller's eps_abs, or else OSQP's default."""
    is_default = isinstance(settings.eps_abs, own.FollowsData)
    return _OSQP_EPS_ABS if is_default else float(settings.eps_abs)


def translated(settings: SimpleNamespace) -> dict[str, Any]:
    """The same settings under ipqp's names. Before OSQP 1, a time limit of 0 meant none."""
    return {
        "eps_abs": settings.eps_abs,
        "eps_rel": settings.eps_rel,
        "max_iter": settings.max_iter,
        "time_limit": settings.time_limit or None,
        "verbose": settings.verbose,
        "polish": settings.polishing,
    }
