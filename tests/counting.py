"""A backend that shows whether an analysis was reused."""

from ipqp.backends.ldl import LDL


def counting_backend():
    """A new subclass of `LDL`, whose `analyses` counts those of all its instances."""

    class Counting(LDL):
        analyses = 0

        def analyse(self, system):
            Counting.analyses += 1
            super().analyse(system)

    return Counting
