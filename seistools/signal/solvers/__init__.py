"""Iterative solvers. They see operators and arrays, never files."""
