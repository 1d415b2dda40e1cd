"""Nonlinear shaping regularisation (Chen, Zhang and Mo, 2015): the method of `shape-pocs`.

Each iteration thresholds a transform of the traces, which keeps the events and drops the spread-out energy of the
gaps, and then puts the recorded traces back. docs/methods/shape-pocs.md has the equations, and
`signal.solvers.shaping` the iteration.

    parameters      what a user may set
    method          the choice of windows and of the shaping operator
    fourier_shaper  thresholding of local f-k spectra
    line_shaper     the same along one axis, arranged for speed
    subband_shaper  thresholding of curvelet or FGFT coefficients
"""

from seistools.methods.pocs.method import ShapePocs

__all__ = ["ShapePocs"]
