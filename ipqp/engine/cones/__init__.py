"""The cones in which the slacks s and the multipliers z lie. A method sees only `Cones`.

product   `Cones`, and the `Cone` that each kind implements
kinds     which kinds a model has
orthant   the first kind: bounds, with s ≥ 0 and z ≥ 0
"""
