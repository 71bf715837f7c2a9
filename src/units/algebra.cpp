// Compiled together; see Makevars.
#include "engine/base/algebra.cpp"

#include "engine/base/cholesky.cpp"
#include "engine/base/product.cpp"
#include "engine/base/sparse.cpp"
#include "engine/base/sparse_cholesky.cpp"
#include "engine/base/spectrum.cpp"
#include "engine/base/watch.cpp"
