"""Fourier reconstruction with sparse inversion (Zwartjes and Sacchi, 2007): the method of `frsi`.

In each window and at each frequency, a few spatial Fourier coefficients are fitted to the traces at their true
positions, and then evaluated at the wanted ones. docs/methods/frsi.md has the equations. Read the modules in this
order:

    parameters       what a user may set
    method           the loop over the windows
    settings         the defaults that are found from the data
    windows, stacks  where the windows lie, and which are inverted together
    reconstruction   from a window's recorded traces to its wanted ones
    inversion        the least-squares problem; `by_slopes` is its default form and `by_coefficients` the published one
    trace_weights    the weights W of the recorded traces
    priors           the model weights C, which make the coefficients sparse
    spectra          the steps of one inversion, for `spectra=`
"""

from seistools.methods.frsi.method import Frsi

__all__ = ["Frsi"]
