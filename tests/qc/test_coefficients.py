import io
from pathlib import Path

import h5py
import numpy as np
import pytest
from arrays import events, grid, hide
from programs import Segy, run

from seistools.io.traces import Meta
from seistools.methods.masked.curvelet_mask import CurveletMask
from seistools.methods.masked.fgft_interp import FgftInterp
from seistools.qc.coefficients import THUMBNAIL, arrays, draw
from seistools.qc.first_axis import FirstAxis

DATA = events(grid(33), [lambda x: 0.1 + 0.006 * x], samples=100)
FIRST = FirstAxis.of(Meta(100, 0.004), 0)


def inspect(method, data=DATA):
    return method.solve(hide(data, np.arange(33) % 2 == 0, inspect=True)).details


@pytest.mark.parametrize("method", [CurveletMask(mask="binary", smooth=0), FgftInterp(mask="binary", smooth=0)])
def test_arrays_hold_every_subband_and_fit_hdf5(method):
    details = inspect(method)
    with h5py.File(io.BytesIO(), "w") as file:
        file.update(arrays(details))
        assert sum(len(scale) for scale in file["mask"].values()) == len(details["subbands"])
        assert np.all(np.diff(file["directions/scale_3"]) > 0)
        for name, subband in file["mask/scale_3"].items():
            mask, given, solved = (
                subband[:],
                *(file[f"{key}/scale_3/{name}"][:] for key in ("input", "coefficients")),
            )
            assert given.shape == mask.shape
            np.testing.assert_array_equal(solved != 0, mask == 1)


def test_curvelets_are_drawn_as_thumbnails_by_scale_and_angle():
    details = inspect(CurveletMask())
    panels = draw(details, FIRST).axes[:3]
    picture = panels[2].images[0].get_array().filled(0)
    assert picture.shape[0] == THUMBNAIL * details["subbands"][-1]["scale"]
    by_angle = np.sum(picture.reshape(len(picture), -1, THUMBNAIL)[THUMBNAIL:] ** 2, (0, 2))
    assert by_angle.argmax() > len(by_angle) // 2  # the event dips down to the right
    assert panels[2].get_ylabel() == "Scale" and panels[2].get_xlabel().startswith("Angle")


def test_fgft_subbands_are_drawn_on_the_fk_plane():
    details = inspect(FgftInterp(strips=0, mask="binary"))
    panel = draw(details, FIRST).axes[0]
    assert len(panel.images) == len(details["subbands"])
    assert panel.images[-1].get_extent() == pytest.approx([0.25, 0.5, 125, 62.5])
    assert panel.get_ylabel() == "Frequency (Hz)"


@pytest.mark.parametrize("method", [CurveletMask(), FgftInterp()])
def test_a_silent_gather_is_drawn_blank(method):
    figure = draw(inspect(method, 0 * DATA), FIRST)
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert figure.axes[0].images[0].get_array().max() == 0


@pytest.mark.parametrize("program", ["curvelet-mask", "fgft-interp"])
def test_complete_data_are_transformed_whole(program, monkeypatch):
    monkeypatch.setattr("seistools.qc.figures.DPI", 30)
    run("synth in.sgy traces=24 samples=100 gathers=2")
    run(f"{program} in.sgy out.sgy coefficients=c.h5", f"{program} in.sgy out.sgy coefficients=c.png")
    with h5py.File("c.h5") as file:
        energy = sum(np.sum(np.abs(tile[:]) ** 2) for scale in file["input"].values() for tile in scale.values())
        assert "mask" not in file
    assert energy == pytest.approx(np.sum(Segy("in.sgy").samples[:24] ** 2), rel=1e-3)
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")
