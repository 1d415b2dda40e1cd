"""Least squares through a masked transform: the methods of `curvelet-mask` and `fgft-interp`.

Both cut the f-k plane into *subbands*, each of one scale and one range of slopes: wedges for curvelets, rectangles
for the FGFT. The coarse scales are not aliased, so they show which slopes are present where. A *mask* carries that
to the finer scales, and the recorded traces are fitted with the coefficients that it lets through. A *fine trace* is
a trace of a grid so dense that no event is steeper than one sample per trace. docs/methods/curvelet-mask.md has the
equations.

    method                      the inversion that both share
    settings                    what is measured on a gather
    curvelet_mask, fgft_interp  each program's parameters and transform
    sampled                     the transform of the recorded traces alone
    power_mask, binary_mask     the default mask and the published one; both use `smoothing`
    lines                       a cube, one line at a time
"""
