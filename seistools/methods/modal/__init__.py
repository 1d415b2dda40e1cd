"""Kriging with modes: what `seistools interpolate` does with a prestack survey, or along three or four axes.

One frequency of one frame is a *slice*. Its value at the midpoint m and the offset vector h is modelled as

    d(m, h) = exp(-2 pi i f delay) sum over j and k of c[j, k] mode_j(h) exp(2 pi i k.m)  +  noise

The coefficients c are independent Gaussians. Their powers, the modes, the surface delays and the noise are all learnt
from the recorded traces. docs/methods/interpolate-5d.md explains why. Read the modules in this order:

    pipeline    the whole method on one page
    layout      which axes get plane waves and which get modes, and the windows
    framing     time frames and their spectra
    slices      the weights of the frames, and what lies under a mute
    statics     surface delays, which are taken out first and put back last
    pilot       the lags behind a stack, from which they are measured
    surface     the stations, and the knots of the smooth field
    delays      how the lags are shared out between those
    trial       whether those delays help
    modes       smooth functions of the offset vector
    splines     from a grid of knots to true positions
    waves       the operator from coefficients to traces
    posterior   the best coefficients under a given prior
    spectrum    the first powers, and how later ones are pooled
    sizing      which waves and modes are worth their cost
    band        the prior of one band of frequencies, from its coefficients
    learning    the rounds of steps and updates, and the weights of the traces
    errors      the error bar
"""
