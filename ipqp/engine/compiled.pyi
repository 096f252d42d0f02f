from ipqp.data import ProblemArrays
from ipqp.data.aliases import Vector
from ipqp.engine.kernels.compiled import Direction, Model, Point, Residuals, WorkingSet
from ipqp.engine.methods.inertia import InertiaTest
from ipqp.engine.outcome import Answer, Outcome, Start, StoppingPredicate
from ipqp.engine.parameters import Tuning
from ipqp.engine.units import Units
from ipqp.kkt import KKTSolver, NewtonSystem
from ipqp.problem import Problem
from ipqp.result import Status
from ipqp.runtime.memory import Memory
from ipqp.settings import Settings
from ipqp.verify.certificates import Certifier
from ipqp.verify.optimality import Errors, Tolerances

class Prepared:
    problem: Problem
    arrays: ProblemArrays
    model: Model
    inertia_test: InertiaTest | None
    def __init__(
        self,
        problem: Problem,
        arrays: ProblemArrays,
        model: Model,
        restorer: object,
        inertia_test: InertiaTest | None,
    ) -> None: ...
    def units(self) -> Units: ...

class Progress:
    method: str
    settings: Settings
    began: float
    rows: int
    is_watched: bool
    is_in_callback: bool
    limit_reached: Status | None
    factor_seconds: float
    solve_seconds: float
    def __init__(self, settings: Settings, began: float, sense: float, offset: float) -> None: ...
    def packed_history(self) -> bytes: ...
    def remark(self, text: str) -> None: ...

class StallError(Exception): ...

class Method:
    model: Model
    point: Point
    residuals: Residuals
    direction: Direction
    primal_step: float
    dual_step: float
    def __init__(
        self, model: Model, tolerances: Tolerances, memory: Memory, is_interior: bool
    ) -> None: ...

class TerminationCheck:
    is_diverging: bool
    has_seen_conflict: bool
    certifier: Certifier
    def best(self) -> Answer: ...
    def verdict(self) -> Outcome | None: ...
    def offer(self, answer: Answer) -> None: ...
    def feasible_x(self) -> Vector | None: ...
    def may_hide_costs(self, outcome: Outcome) -> bool: ...
    def may_hide_a_ray(self, outcome: Outcome) -> bool: ...
    def needs_feasibility(self, outcome: Outcome) -> bool: ...

def standing(errors: Errors) -> tuple[bool, float]: ...
def suits_active_set(arrays: ProblemArrays) -> bool: ...

class Attempts:
    prepared: Prepared
    settings: Settings
    progress: Progress
    tolerances: Tolerances
    check: TerminationCheck
    has_high_prices: bool
    def __init__(
        self,
        prepared: Prepared,
        settings: Settings,
        progress: Progress,
        stop_when: StoppingPredicate | None,
    ) -> None: ...
    def connect(self, system: NewtonSystem, backend: KKTSolver) -> None: ...
    def count_seconds(self) -> None: ...
    def without_backend(
        self, working_set: WorkingSet | None, start: Start | None
    ) -> Outcome | None: ...
    def first(self, start: Start | None) -> Outcome | None: ...
    def is_in_doubt(self, outcome: Outcome | None) -> bool: ...
    def cautious(self, tuning: Tuning) -> Outcome | None: ...
    def polish_best(self) -> Outcome | None: ...
