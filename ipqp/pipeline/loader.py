"""From a `Problem` to what the engine is given, with as much as possible kept from the last one."""

from collections import Counter
from math import inf
from time import perf_counter

from ipqp import data
from ipqp.data.aliases import Vector
from ipqp.engine import log
from ipqp.engine.kernels.cholesky_transform import CholeskyTransform
from ipqp.engine.kernels.working_set import WorkingSet
from ipqp.engine.methods.dual_active_set import suits_active_set
from ipqp.engine.prepared import Prepared
from ipqp.engine.progress import Progress
from ipqp.errors import NonConvexError
from ipqp.kkt import KKTSolver, NewtonSystem
from ipqp.pipeline import registry
from ipqp.pipeline.analysed_system import AnalysedSystem
from ipqp.pipeline.conic_form import conic_form, refuse_settings
from ipqp.prepare.convexity import is_beyond_scaling, is_definite_at_unit_diagonal
from ipqp.prepare.folding.folding import Folding
from ipqp.prepare.folding.keeper import FoldingKeeper
from ipqp.prepare.preparation import Preparation, is_worth_presolve
from ipqp.prepare.presolve.presolve import Presolve
from ipqp.prepare.reuse import PresolveKeeper
from ipqp.prepare.untrimming import domains
from ipqp.problem import Problem, as_minimisation
from ipqp.runtime import machine
from ipqp.runtime.checkpoints import checkpoint
from ipqp.settings import Settings
from ipqp.verify.convexity import convexity_allowance
from ipqp.verify.noise import without_noise

# With fewer entries in A, the search for reductions takes longer than they save.
SMALLEST_PRESOLVED = 100
# With fewer entries in Q and A, folding saves less than its searches cost.
SMALLEST_FOLDED = 10_000


class Loader:
    """Holds a prepared problem, and the backend that has analysed it.

    Loading a problem of the same pattern keeps the analysis, and loading new vectors keeps nearly
    all. A problem with fewer entries in A than `presolves_from` is only trimmed. If that is
    infinite, none is folded either.

    With the default backend and `may_skip_backend`, a small problem gets a working set for the dual
    active-set method. It is then analysed only if that method fails.

    `prepare_seconds` and `analyse_seconds` add up until a result reports them.
    """

    _settings: Settings
    _preparation: Preparation
    is_convex: bool

    def __init__(
        self, backend: str | type[KKTSolver], presolves_from: float, may_skip_backend: bool
    ) -> None:
        self.backend_choice, self.presolves_from = backend, presolves_from
        self._noise_entries, self._is_verbatim = 0, False
        self._may_skip_backend = may_skip_backend and backend == registry.DEFAULT
        self.backend_name, self.prepare_seconds, self.analyse_seconds = "", 0.0, 0.0
        self._presolves: PresolveKeeper | None = None
        self._foldings: FoldingKeeper | None = None
        self._analysed: AnalysedSystem | None = None
        self._working_set: WorkingSet | None = None
        self._problem: Problem | None = None  # None unless the last load succeeded.

    def load(self, problem: Problem, settings: Settings, assume_convex: bool = False) -> None:
        """Get ready to solve `problem`. After a failure, the next call starts afresh."""
        if problem._nonlinear is not None:
            refuse_settings(settings)
        is_like_last = self._problem is not None and _prepare_alike(settings, self._settings)
        if not (is_like_last and problem is self._problem):
            self._problem, self._settings, self._is_verbatim = None, settings, False
            self._prepare(problem, is_like_last, assume_convex)
            self._problem = problem
        if not (self.is_convex or settings.nonconvex):
            shape, sign = ("concave", "positive") if problem.maximize else ("convex", "negative")
            hint = ", or pass nonconvex=True to look for a stationary point"
            raise NonConvexError(
                f"the objective is not {shape}: Q has a {sign} eigenvalue beyond rounding. Mend "
                f"Q{hint if problem._nonlinear is None else ''}"
            )

    def describe(self, problem: Problem, settings: Settings) -> None:
        """Print the head of the log."""
        backend = self._analysed_system().backend
        model, presolve = self._preparation.model, self._preparation.presolve
        reductions = Counter(folding.tally if (folding := self._preparation.folding) else {})
        reductions += Counter(presolve.tally if presolve else {})
        reductions += Counter({"negligible entries": self._noise_entries})
        is_dual = self._working_set is not None and bool(settings.polish)
        log.summary(problem, (model.m, model.n), reductions, backend, settings, is_dual)

    def analyse(self) -> tuple[NewtonSystem, KKTSolver]:
        analysed = self._analysed_system()
        return analysed.system, analysed.backend

    def is_reduced(self) -> bool:
        is_changed = self._preparation.presolve is not None or self._noise_entries > 0
        return is_changed or self.is_folded() or self._preparation.has_sized_cones

    def is_folded(self) -> bool:
        return self._preparation.folding is not None

    def retreat_from_presolve(self, progress: Progress) -> None:
        """Prepare the same problem unfolded, or with a presolve of its own, or else with none."""
        loaded, self._problem = self._problem, None
        if self._foldings is not None and self.is_folded():
            self._foldings.give_up()
            how = "without folding"
        else:
            keeper = None if self._preparation.presolve is None else self._presolves
            self._is_verbatim = not (keeper and keeper.retreat())
            how = "without presolve" if self._is_verbatim else "with a new presolve"
        progress.remark(f"the reduced problem gives no sound answer: starting {how}")
        self._prepare(self.prepared.problem, False, self.is_convex)
        self._problem = loaded

    def close(self, is_callers_wish: bool = False) -> None:
        self._problem = self._working_set = None
        self._release_backend(is_callers_wish)

    def _prepare(self, problem: Problem, may_follow: bool, assume_convex: bool) -> None:
        began = perf_counter() - self.analyse_seconds
        problem = as_minimisation(problem) if problem._details.maximize else problem
        problem = problem if problem._nonlinear is None else conic_form(problem)
        arrays, self._is_analysed, self._noise_entries = problem._arrays, False, 0
        cleared = arrays
        if not self._is_verbatim:
            cleared, self._noise_entries = without_noise(arrays)
        if not (may_follow and self._follow(cleared)):
            self._prepare_anew(cleared, assume_convex)
        if self._working_set is None:
            self._analysed_system()
        inertia_test = None if self.is_convex else self._analysed_system().definiteness_test()
        model, restorer = self._preparation.model, self._preparation.restorer
        self.prepared = Prepared(problem, arrays, model, restorer, inertia_test, self._working_set)
        if arrays.cones.count:
            self.prepared.domains = domains(arrays)
        self.prepare_seconds += perf_counter() - self.analyse_seconds - began

    def _follow(self, arrays: data.ProblemArrays) -> bool:
        """Take over new vectors, and say whether nothing else has changed."""
        if self._working_set is not None:
            return self._preparation.follow(arrays, None, None)
        folding, folded = self._fold(arrays, False)
        return self._preparation.follow(folded, folding, self._presolve_for(folded))

    def _prepare_anew(self, arrays: data.ProblemArrays, assume_convex: bool) -> None:
        is_basic = self._settings.method == "basic"
        is_minimal = is_basic or not self._settings.presolve
        is_dual = self._may_skip_backend and not is_basic and suits_active_set(arrays)
        self._working_set, nonconvex = None, self._settings.nonconvex
        if is_dual:
            self._preparation = Preparation(arrays, None, None, is_minimal, True, nonconvex, False)
            self._working_set = self._find_working_set(arrays)
        if self._working_set is None:
            folding, folded = self._fold(arrays, assume_convex)
            presolve, may_size_cones = self._presolve_for(folded), not self._is_verbatim
            if folding is not None or presolve is not None or not is_dual:
                self._preparation = Preparation(
                    folded, folding, presolve, is_minimal, not is_basic, nonconvex, may_size_cones
                )
        is_known = assume_convex or self._working_set is not None or self.is_folded()
        self.is_convex = is_known or self._test_Q(arrays)

    def _may_reduce(self) -> bool:
        is_wanted = self._settings.presolve and self._settings.method != "basic"
        return is_wanted and not self._is_verbatim

    def _fold(
        self, arrays: data.ProblemArrays, assume_convex: bool
    ) -> tuple[Folding | None, data.ProblemArrays]:
        """The folding, if the problem has one and is convex, and the problem that is left."""
        is_small = arrays.Q.nnz + arrays.A.nnz < SMALLEST_FOLDED
        if is_small or arrays.cones.count or self.presolves_from == inf or not self._may_reduce():
            return None, arrays
        self._foldings = keeper = self._foldings or FoldingKeeper(registry.create_default)
        keeper.follow(arrays, self._presolve_for, assume_convex)
        return keeper.folding, keeper.folded

    def _presolve_for(self, arrays: data.ProblemArrays) -> Presolve | None:
        # Without its noise, a row often forces its variables, which only presolve prices well.
        fewest_entries = 0 if self._noise_entries else self.presolves_from
        if not (self._may_reduce() and is_worth_presolve(arrays, fewest_entries)):
            return None
        self._presolves = self._presolves or PresolveKeeper()
        return self._presolves.presolve_for(arrays)

    def _find_working_set(self, arrays: data.ProblemArrays) -> WorkingSet | None:
        """There is one only if Q is convex, and curved in all that the equalities permit."""
        self.backend_name, transform = (
            registry.default_name(),
            CholeskyTransform(self._preparation.model),
        )
        if transform.compute(False):
            return WorkingSet(transform)
        allowance = self._convexity_allowance(arrays)
        is_convex = allowance is None or transform.is_definite_with(
            self._preparation.project_curvature(allowance)
        )
        return WorkingSet(transform) if is_convex and transform.compute(True) else None

    def _test_Q(self, arrays: data.ProblemArrays) -> bool:
        """Whether it is positive semidefinite, but for rounding in its entries."""
        allowance = self._convexity_allowance(arrays)
        if allowance is None:
            return True
        # The model's Q has been ordered already, and lacks the variables that the rows fix.
        analysed = self._analysed_system()
        with analysed.backend.running():
            if analysed.definiteness_test()(self._preparation.project_curvature(allowance)):
                return True
        return is_beyond_scaling(arrays) and is_definite_at_unit_diagonal(
            arrays.Q, allowance, registry.create_default()
        )

    def _convexity_allowance(self, arrays: data.ProblemArrays) -> Vector | None:
        return convexity_allowance(arrays) if self._preparation.model.Q.nnz else None

    def _analysed_system(self) -> AnalysedSystem:
        """Give the model a backend, unless it has one."""
        if self._analysed is not None and self._is_analysed:
            return self._analysed
        model = self._preparation.model
        threads = self._settings.threads or machine.default_threads()
        if self._analysed is None or not self._analysed.pass_to(model, threads):
            began = perf_counter()
            self._release_backend(False)
            self._analysed = AnalysedSystem(model, self.backend_choice, threads)
            self.backend_name = self._analysed.backend.name
            self.analyse_seconds += perf_counter() - began
        self._is_analysed = True
        checkpoint()
        return self._analysed

    def _release_backend(self, is_callers_wish: bool) -> None:
        analysed, self._analysed = self._analysed, None
        if analysed is not None:
            analysed.close(is_callers_wish)


def _prepare_alike(first: Settings, second: Settings) -> bool:
    return first is second or (
        first.method == second.method
        and first.threads == second.threads
        and first.nonconvex == second.nonconvex
        and first.presolve == second.presolve
    )
