"""The methods as functions on plain arrays."""

import inspect
import textwrap
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from seistools.engine.arrays import rebuild
from seistools.methods import method_class

Function = TypeVar("Function", bound=Callable[..., Any])

_ARGUMENTS = """
Args:
    data: Traces on a regular grid, with time last: (trace, time), (line, trace, time) and so on. It is not
        changed. `interpolate`, `frsi` and `shape_pocs` take up to four spatial axes, and the others two.
    live: Which traces were recorded. By default, those that are finite and not all zero. A trace with a wild sample,
        such as a null value of 1e30, is rebuilt with a warning.
    factor: Also put `factor - 1` new traces between neighbours; one number, or one for each axis.
    dt: The sample interval. It sets the unit of parameters in seconds and Hz.
    spacing: The distance between the traces of `data`; one number, or one for each axis.
    positions: Where the traces of a (trace, time) array truly stand: (trace,) or (trace, axis), in the
        unit of `spacing`, which is then the step of the output.
    targets: With `positions`, where traces are wanted.
    force: Run even on sampling that defeats the method.
{own}

Returns:
    float32 traces: the whole grid, or one for each target. Recorded ones are unchanged.

Raises:
    ValueError: The arrays or the parameters do not suit the method.
"""


def _documented(program: str) -> Callable[[Function], Function]:
    """Spell out `**parameters` in a function's signature and help, from the fields of its method."""

    def complete(function: Function) -> Function:
        declared, signature = fields(method_class(program)), inspect.signature(function)
        shared = list(signature.parameters.values())[:-1]
        keyword = inspect.Parameter.KEYWORD_ONLY
        own = [inspect.Parameter(f.name, keyword, default=f.default, annotation=f.type) for f in declared]
        function.__signature__ = signature.replace(parameters=shared + own)  # type: ignore[attr-defined]
        lines = textwrap.indent("\n".join(f"{f.name}: {f.metadata['help']}" for f in declared), "    ")
        function.__doc__ = f"{inspect.getdoc(function)}\n{_ARGUMENTS.format(own=lines)}"
        return function

    return complete


@_documented("interpolate")
def interpolate(
    data: ArrayLike,
    live: ArrayLike | None = None,
    *,
    factor: ArrayLike = 1,
    dt: float = 1.0,
    spacing: ArrayLike = 1.0,
    positions: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    force: bool = False,
    error: bool = False,
    prestack: bool = False,
    **parameters: Any,
) -> Any:
    """Rebuild traces from any sampling, with no tuning and with error bars.

    With `error=True` it returns a pair: the traces, and the standard error of every sample.

    With `prestack=True` it regularises a survey whose moveout is corrected. `positions` and `targets` then have four
    columns: the midpoint's x and y, and the offset vector's. `spacing` is the size of a bin.

    >>> x, t = np.ogrid[:41, :128]
    >>> truth = np.sinc((t - 40 - 0.5 * x) / 4) ** 3
    >>> live = ~np.isin(np.arange(41), [7, 8, 20])
    >>> filled, error = interpolate(truth, live, error=True)
    >>> bool(np.abs(filled - truth).max() < 0.05), np.flatnonzero(error.any(1)).tolist()
    (True, [7, 8, 20])
    """
    method = method_class("interpolate").given(**parameters)
    result = rebuild(method, data, live, factor, dt, spacing, positions, targets, force, prestack)
    return result if error else result[0]


@_documented("gfki")
def gfki(
    data: ArrayLike,
    live: ArrayLike | None = None,
    *,
    factor: ArrayLike = 1,
    dt: float = 1.0,
    spacing: ArrayLike = 1.0,
    positions: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    force: bool = False,
    **parameters: Any,
) -> np.ndarray:
    """De-alias regular sampling by generalised f-k interpolation.

    >>> x, t = np.ogrid[:41, :128]
    >>> truth = np.sinc((t - 40 - x) / 4) ** 3
    >>> dense = gfki(truth[::2], factor=2)
    >>> dense.shape, bool(np.std(dense - truth) < 0.1 * np.std(truth))
    ((41, 128), True)
    """
    method = method_class("gfki").given(**parameters)
    return rebuild(method, data, live, factor, dt, spacing, positions, targets, force)[0]


@_documented("frsi")
def frsi(
    data: ArrayLike,
    live: ArrayLike | None = None,
    *,
    factor: ArrayLike = 1,
    dt: float = 1.0,
    spacing: ArrayLike = 1.0,
    positions: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    force: bool = False,
    **parameters: Any,
) -> np.ndarray:
    """Regularise traces at any positions by sparse Fourier inversion.

    >>> def record(x):
    ...     return np.sinc((np.arange(128) - 40 - x[:, None] / 50) / 4) ** 3
    >>> recorded, wanted = 25 * np.arange(41) + 8 * np.sin(np.arange(41.0) ** 2), 25.0 * np.arange(41)
    >>> regular = frsi(record(recorded), positions=recorded, targets=wanted, spacing=25)
    >>> bool(np.std(regular - record(wanted)) < 0.05 * np.std(regular))
    True
    """
    method = method_class("frsi").given(**parameters)
    return rebuild(method, data, live, factor, dt, spacing, positions, targets, force)[0]


@_documented("curvelet-mask")
def curvelet_mask(
    data: ArrayLike,
    live: ArrayLike | None = None,
    *,
    factor: ArrayLike = 1,
    dt: float = 1.0,
    spacing: ArrayLike = 1.0,
    positions: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    force: bool = False,
    **parameters: Any,
) -> np.ndarray:
    """De-alias curved events with a mask on their curvelets.

    >>> x, t = np.ogrid[:41, :128]
    >>> truth = np.sinc((t - 40 - 0.03 * x**2) / 4) ** 3
    >>> dense = curvelet_mask(truth[::2], factor=2)
    >>> bool(np.std(dense - truth) < 0.2 * np.std(truth))
    True
    """
    method = method_class("curvelet-mask").given(**parameters)
    return rebuild(method, data, live, factor, dt, spacing, positions, targets, force)[0]


@_documented("fgft-interp")
def fgft_interp(
    data: ArrayLike,
    live: ArrayLike | None = None,
    *,
    factor: ArrayLike = 1,
    dt: float = 1.0,
    spacing: ArrayLike = 1.0,
    positions: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    force: bool = False,
    **parameters: Any,
) -> np.ndarray:
    """De-alias with weights on the fast generalised Fourier transform.

    >>> x, t = np.ogrid[:41, :128]
    >>> truth = np.sinc((t - 40 - 0.02 * x**2) / 4) ** 3
    >>> dense = fgft_interp(truth[::2], factor=2)
    >>> bool(np.std(dense - truth) < 0.2 * np.std(truth))
    True
    """
    method = method_class("fgft-interp").given(**parameters)
    return rebuild(method, data, live, factor, dt, spacing, positions, targets, force)[0]


@_documented("shape-pocs")
def shape_pocs(
    data: ArrayLike,
    live: ArrayLike | None = None,
    *,
    factor: ArrayLike = 1,
    dt: float = 1.0,
    spacing: ArrayLike = 1.0,
    positions: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    force: bool = False,
    **parameters: Any,
) -> np.ndarray:
    """Fill random gaps by shaping regularisation: POCS and IST.

    >>> x, t = np.ogrid[:41, :128]
    >>> truth = np.sinc((t - 40 - 0.5 * x) / 4) ** 3
    >>> live = np.random.default_rng(1).random(41) > 0.3
    >>> filled = shape_pocs(truth, live, iterations=40)
    >>> bool(np.std(filled - truth) < 0.1 * np.std(truth))
    True
    """
    method = method_class("shape-pocs").given(**parameters)
    return rebuild(method, data, live, factor, dt, spacing, positions, targets, force)[0]
