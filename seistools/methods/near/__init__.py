"""The offsets between the source and the first channel, which no interpolator can reach.

Slopes say little about them, as every reflection bends there. But a reflection is close to a parabola in offset, with
its apex near the source. docs/conditioning.md describes the steps.

    extrapolation   one prediction: a scanned `moveout` is taken off, and the traces are kriged with `parabolas`
    first_arrival   the direct wave, which does not bend, and is carried apart
    dip             how far the apex lies off the source
    midpoints       the same prediction in the common-midpoint gathers that other shots make up
    predictor       tests these ways on the nearest recorded traces, and weighs them
    error           the expected error, from that test
"""
