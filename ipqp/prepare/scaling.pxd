from ipqp.data.model cimport Model


cpdef scale(Model model, bint may_be_nonconvex)
cpdef void scale_new_vectors(Model model) noexcept
