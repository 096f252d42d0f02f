"""Which kinds of cone a model has. A new kind is added here, and nowhere in the methods."""

from ipqp.data.model import Model
from ipqp.engine.cones.nonsymmetric import Nonsymmetric
from ipqp.engine.cones.orthant import Orthant
from ipqp.engine.cones.product import Cone, Cones, Product
from ipqp.engine.cones.second_order import SecondOrder
from ipqp.runtime.memory import Memory


def cones_of(model: Model, memory: Memory) -> Cones:
    product: Cone = Orthant(model, memory)
    if model.cones.count > model.cones.nonsymmetric:
        product = Product(product, SecondOrder(model, memory))
    if model.cones.nonsymmetric:
        product = Product(product, Nonsymmetric(model, memory))
    return Cones(model, product)
