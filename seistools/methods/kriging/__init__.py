"""Kriging along the local slope: the method of `seistools interpolate`.

docs/methods/interpolate.md derives it, and the modules cite its equations by number. Read them in this order:

    method      the parameters
    pipeline    the whole method on one page
    bands       strong low frequencies, set apart
    units       the coordinates, and each trace's neighbours
    timescale   the lengths of frames, and the times at which errors are kept
    scan        the slope of the strongest event, everywhere
    guide       that slope, smoothed locally and regionally
    windows     which recorded traces predict which wanted ones
    passes      one model applied to every window, through:
      flatten     a time axis on which the guide's events are level (inner loops in `warp`)
      covariance  the dictionary of slopes and lengths; `models` lists its contents
      learn       their powers, by maximum likelihood (inner loops in `solver`, on `lanes`, and in `renewal`)
      predict     the kriging estimate and its variance
      ringing     a repair where sparse events cross
    ground_roll one more pass, along slow and dispersive waves from the source
    linear      plain interpolation, as the estimate to beat
    blend       the estimates weighted by how well each predicts recorded traces

Times are counted in dominant *periods* and distances in the *units* of `units`, so no constant depends on the sample
interval, the trace spacing or the amplitude. A *cell* is one frequency of one frame, and each cell is kriged on its
own. Complex arrays have a first axis re/im for their real and imaginary parts.
"""

from seistools.methods.kriging.method import Kriging

__all__ = ["Kriging"]
