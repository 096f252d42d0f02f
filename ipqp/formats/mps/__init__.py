"""The MPS format, and QPS, which adds a quadratic objective to it.

A file is read in these steps::

    fields.pxi    splits each line into fields
    entries.pxi   turns the lines of a section into records, with indices in place of names
    sections      walks through the sections, and collects what `records` describes
    reader        makes the Problem, with the help of `bounds` and `quadratic`

The two .pxi files are part of `ipqp.formats.scanner`. `writer` writes the format.
"""
