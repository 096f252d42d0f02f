"""What the backends are built from::

memory             the refusal of a factor that would not fit
definiteness       the test of Q by an LDLᵀ of the reduced system
finiteness         overflow, and the refusal of a matrix that it has spoilt
blas_threads       a cap on the threads of the BLAS libraries
indexing           slices in place of positions that have no gap
assembly           the matrices that a library factors, and their blocks
gram               the products that form normal equations
normal_equations   the block elimination behind `dense` and `cholmod`
dense_cholesky     its dense factorisation, by LAPACK
scikit_sparse      the calls to CHOLMOD
mkl                the calls to PARDISO
"""
