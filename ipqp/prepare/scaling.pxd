from ipqp.engine.kernels.compiled cimport Model


cpdef scale(Model model, bint may_be_nonconvex)
cpdef void scale_new_vectors(Model model) noexcept
