"""All Numba machinery: compiling, caching, ufuncs and vector maths."""
