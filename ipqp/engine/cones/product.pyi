from ipqp.data.model import Direction, Model, Point
from ipqp.runtime.memory import Memory

class Cone:
    degree: int

class Cones:
    degree: int
    def __init__(self, model: Model, kinds: tuple[Cone, ...], memory: Memory) -> None: ...
    def set_identity(self, point: Point) -> None: ...
    def shift_slacks_inside(self, point: Point, least_margin: float, factor: float) -> float: ...
    def shift_multipliers_inside(
        self, point: Point, least_margin: float, factor: float
    ) -> None: ...
    def centre(self, point: Point, mu: float) -> None: ...
    def mu_after(
        self, point: Point, direction: Point, primal_step: float, dual_step: float
    ) -> float: ...
    def set_target(
        self, direction: Direction, point: Point, mu: float, affine: Direction | None
    ) -> None: ...
    def set_corrector_target(
        self,
        direction: Direction,
        point: Point,
        base: Direction,
        steps: tuple[float, float],
        low: float,
        high: float,
    ) -> None: ...
    def step_lengths(
        self, point: Point, direction: Direction, share: float
    ) -> tuple[float, float]: ...
