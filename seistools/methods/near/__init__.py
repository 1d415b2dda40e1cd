"""The offsets between the source and the first channel, which no interpolator can reach.

Slopes say little about them, as every reflection bends there. But a reflection is close to a parabola in offset, with
its apex near the source. So the nearest traces are corrected for a scanned moveout (`moveout.py`), kriged with
parabolas (`parabolas.py`), and the moveout is put back. The direct wave does not bend, and is carried apart
(`first_arrival.py`). `predictor.py` tests all this on the nearest recorded traces. docs/conditioning.md has the
measurements.
"""
