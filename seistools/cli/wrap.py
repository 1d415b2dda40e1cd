"""The keys of moveout and gain, which `nmo`, `holdout` and the interpolators share."""

from dataclasses import replace

from seistools.cli.program import Key
from seistools.cli.run import Run
from seistools.cli.values import POSITIVE, TEXT, Kind, choice, number
from seistools.errors import UsageError
from seistools.io.source import Source
from seistools.io.traces import start_times
from seistools.signal.gain import Gain
from seistools.signal.velocity import Velocity

TPOW = number(-10, 10)
AGC_WINDOW = 0.5  # seconds


def _gain(text: str) -> Gain:
    gain = Gain()
    for part in text.lower().split(","):
        match part.strip().split(":"):
            case ["agc", *window] if len(window) < 2:
                gain = replace(gain, agc=POSITIVE.read(window[0]) if window else AGC_WINDOW)
            case ["balance"]:
                gain = replace(gain, balance=True)
            case ["tpow", power] | [power]:
                gain = replace(gain, tpow=TPOW.read(power))
            case _:
                raise ValueError
    return gain


def velocity_keys(section: str, help: str) -> tuple[Key, ...]:
    return (
        Key("velocity", Kind("X|FILE", TEXT.read), help, section=section),
        Key("moveout", choice("hyperbolic", "linear"), "Shape of the moveout.", "hyperbolic", section=section),
        Key(
            "time-unit",
            choice("s", "ms"),
            "Unit of the table's times, if neither it nor the traces tell.",
            section=section,
        ),
    )


WRAP = (
    *velocity_keys(
        "Conditioning",
        "Correct moveout before the method, and restore it on the new traces: a velocity in distance per second, "
        "or a table as for `nmo`.",
    ),
    Key(
        "gain",
        Kind("GAIN,...", _gain, "tpow:P (or just P), agc, agc:SECONDS or balance, with commas between"),
        "Gain before the method, removed from the new traces: any of tpow:P (or just P), agc:SECONDS and balance.",
        section="Conditioning",
    ),
)


def velocity_of(run: Run, source: Source) -> Velocity | None:
    """The velocities that were asked for. The history gets a table's checksum, and not its name."""
    given, linear = run.values["velocity"], run.values["moveout"] == "linear"
    if given is None:
        if linear or run.values["time_unit"]:
            raise UsageError("moveout= and time-unit= need a velocity; give velocity=")
        return None
    try:
        speed = float(given)
    except ValueError:
        from seistools.survey.velocity_table import read_velocity

        end = start_times(source.head()[0].headers, source.words).max() + source.meta.samples * source.meta.dt
        velocity = read_velocity(given, end, run.values["time_unit"])
        run.record["velocity"] = f"(table:{velocity.checksum:08x})"
        return replace(velocity, linear=linear)
    if not 30 <= speed < 1e12:
        raise UsageError(f"velocity={given} is impossible; give it in the file's distance unit per second, as in 1500")
    return replace(Velocity.constant(speed), linear=linear)
