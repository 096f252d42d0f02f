"""The cones in which the slacks s and the multipliers z lie. A method sees only `Cones`.

product         the `Cone` that each kind implements, their `Product`, and `Cones`
kinds           which kinds a model has
orthant         bounds, with s ≥ 0 and z ≥ 0
second_order    second-order cones, plain and rotated; nesterov_todd has their scaling
nonsymmetric    exponential and power cones; barrier has their scaling
"""
