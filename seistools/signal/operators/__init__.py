"""Linear operators on arrays.

Each operator is a class with two methods. `forward` applies a linear map A, and `adjoint` applies its conjugate
transpose A', so that <A x, y> = <x, A' y>. Every operator has a test of that identity, the dot test.

A transform is called *tight* if A' A is the identity. Its adjoint is then its inverse, and it keeps the energy.
"""
