"""Generalised f-k trace interpolation (Gülünay, 2003), of regularly decimated traces."""

from seistools.methods.gfki.method import Gfki

__all__ = ["Gfki"]
