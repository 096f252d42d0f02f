"""The plainest backend, for tests to subclass with a spy or a fault."""

import numpy as np

import ipqp


class Textbook(ipqp.ReducedKKTSolver):
    def analyse(self, system):
        pass

    def factor_reduced(self, system, diagonal):
        Q, A = system.Q.tocsc().toarray(), system.A.tocsc().toarray()
        self.matrix = np.block([[Q, A.T], [A, np.zeros((system.m, system.m))]]) + np.diag(diagonal)

    def solve_reduced(self, rhs):
        return np.linalg.solve(self.matrix, rhs)
