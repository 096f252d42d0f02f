"""The CPLEX-LP format, which states a model as algebra::

    Maximize
     profit: 3 x + 2 y - [ x ^2 + 2 x * y + 4 y ^2 ] / 2
    Subject To
     hours: x + y <= 4
    Bounds
     x <= 3
    End

A file is read in these steps::

    tokens       splits the text into names, numbers and operators, and finds the keywords
    statements   turns the objective, the constraints and the bounds into records
    sections     walks through the sections
    reader       makes the Problem, with the help of `draft`

The first two are compiled. `writer` writes the format.
"""
