from ipqp.data.sparse cimport Sparse

cpdef Sparse checked_symmetric(Sparse Q, str name)
