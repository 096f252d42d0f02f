"""The CPLEX-LP format, which states a model as algebra::

    Maximize
     profit: 3 x + 2 y - [ x ^2 + 2 x * y + 4 y ^2 ] / 2
    Subject To
     hours: x + y <= 4
    Bounds
     x <= 3
    End

A file is read in these steps::

    tokens.pxi        splits the text into names, numbers and operators, and finds the keywords
    expressions.pxi   turns sums of terms into records, with indices in place of names
    statements.pxi    reads the objective, the constraints, the bounds and lists of variables
    sections          walks through the sections
    reader            makes the Problem, with the help of `draft`

The .pxi files are part of `ipqp.formats.scanner`. `writer` writes the format.
"""
