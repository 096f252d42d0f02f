"""MAT-files: `variables` decodes the matrices, and `model` maps them to and from a Problem."""
