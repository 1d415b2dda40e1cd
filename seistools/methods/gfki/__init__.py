"""Generalised f-k trace interpolation (Gülünay, 2003): the method of `gfki`.

Inserting L - 1 zero traces between recorded ones makes L copies of their f-k spectrum. One copy of each event is
true, and the others are aliases. At a frequency L times lower the same events are not aliased, so that part of the
spectrum shows which copy to keep. docs/methods/gfki.md has the equations. Read the modules in this order:

    parameters     what a user may set
    method         the whole method, and the repair of a flawed lattice
    recorded       the recorded traces as a regular array
    interpolation  the choice of windows, and the loop over them
    batches        cutting many windows out at once, and blending them back
    aliases        the wavenumbers of a window
    designs        the two operators
    safeguards     clipping and tapering of an operator
"""

from seistools.methods.gfki.method import Gfki

__all__ = ["Gfki"]
