"""Which kinds of cone a model has. A new kind is added here, and nowhere in the methods."""

from ipqp.data.model import Model
from ipqp.engine.cones.orthant import Orthant
from ipqp.engine.cones.product import Cones
from ipqp.runtime.memory import Memory


def cones_of(model: Model, memory: Memory) -> Cones:
    return Cones(model, (Orthant(model, memory),), memory)
