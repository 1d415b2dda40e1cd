"""Nonlinear shaping regularisation (Chen, Zhang and Mo, 2015): IST, POCS and their faster version."""

from seistools.methods.pocs.method import ShapePocs

__all__ = ["ShapePocs"]
