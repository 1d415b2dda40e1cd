"""The keys of moveout and gain, which `nmo`, `holdout` and the interpolators share."""

from dataclasses import replace
from typing import TYPE_CHECKING

from seistools.cli.program import Key
from seistools.cli.run import Run
from seistools.cli.values import BOOLEAN, POSITIVE, TEXT, Kind, choice, number
from seistools.errors import UsageError
from seistools.io.axes import offset_axis
from seistools.io.source import Source
from seistools.io.traces import Meta, start_times
from seistools.notes import note
from seistools.signal.gain import Gain
from seistools.signal.velocity import Velocity

if TYPE_CHECKING:
    from seistools.survey.bins import BinGrid

TPOW = number(-10, 10)
SEARCHES = ("auto", "none")  # the values of velocity= that are neither a number nor a file
AGC_WINDOW = 0.5  # seconds
SLOWEST = 30  # metres or feet a second. A velocity below it can only be in km/s
CLOSEST_IN_METRES = 0.2  # offsets without a unit that lie closer are in km, as is Madagascar's habit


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
        "or a table as for `nmo`. auto finds it from the data, as `interpolate` does by itself where the events are "
        "steep, and as every method does with grid=; none turns that off.",
    ),
    Key(
        "gain",
        Kind("GAIN,...", _gain, "tpow:P (or just P), agc, agc:SECONDS or balance, with commas between"),
        "Gain before the method, removed from the new traces: any of tpow:P (or just P), agc:SECONDS and balance.",
        section="Conditioning",
    ),
    Key(
        "statics",
        Kind("EXPRESSION|auto|none", TEXT.read),
        "Milliseconds to add to the times of each trace before the method, and to take from the new traces, as in "
        "sstat+gstat. auto estimates surface-consistent ones from the data. If not given, the run says when those in "
        "the headers would help.",
        section="Conditioning",
    ),
    Key(
        "trend",
        BOOLEAN,
        "Divide out a strong trend of the amplitudes, across the traces or in time, and restore it on the new traces.",
        True,
        section="Conditioning",
    ),
    Key(
        "near-dip",
        BOOLEAN,
        "In near offsets, move the apex of events off the source where the nearest channels show a dip.",
        True,
        section="Conditioning",
    ),
)


def velocity_of(run: Run, source: Source) -> Velocity | None:
    """The velocities that were asked for. The history gets a table's checksum, and not its name."""
    given, linear = run.values["velocity"], run.values["moveout"] == "linear"
    if given is None or given.lower() in SEARCHES:
        if linear or run.values["time_unit"]:
            raise UsageError("moveout= and time-unit= need a velocity; give velocity=, as a number or a table")
        return None
    kilometres = in_kilometres(source.meta)
    try:
        speed = float(given)
    except ValueError:
        from seistools.survey.velocity_table import read_velocity

        end = start_times(source.head()[0].headers, source.words).max() + source.meta.samples * source.meta.dt
        velocity = read_velocity(given, end, run.values["time_unit"], kilometres=kilometres)
        run.record["velocity"] = f"(table:{velocity.checksum:08x})"
        return replace(_for_kilometres(velocity) if kilometres else velocity, linear=linear)
    if kilometres and speed >= SLOWEST:
        offsets = offset_axis(source.meta.axes)
        if offsets and not offsets.unit:
            raise UsageError(
                f"the offsets are {offsets.step:g} apart, as if in km, and velocity={given} is not in km/s; "
                "give it in km/s, or state the unit of that axis with sfput"
            )
        note(f"the offsets are in km, so velocity={given} is taken as {speed / 1000:g} km/s")
        speed /= 1000
    if not SLOWEST <= speed * (1000 if kilometres else 1) < 1e12:
        raise UsageError(f"velocity={given} is impossible; give it in the file's distance unit per second, as in 1500")
    return replace(Velocity.constant(speed), linear=linear)


def grid_of(run: Run, source: Source) -> "BinGrid":
    """The grid that grid= declares. The history gets its keys, and not the name of its file."""
    from seistools.survey.conventions import conventions_of
    from seistools.survey.grid_file import grid_text, read_grid

    projection, named = conventions_of(source).projection, run.values["grid"]
    grid = read_grid(named, projection) if isinstance(named, str) else named  # a history holds the grid itself
    run.record["grid"] = f"({' '.join(grid_text(grid, projection).split())})"
    return grid


def in_kilometres(meta: Meta) -> bool:
    """Whether the headers hold an array's offsets in km: as the file says, or else as its step suggests."""
    axis = offset_axis(meta.axes)
    if axis is None or axis.unit:
        return axis is not None and axis.in_kilometres
    return axis.size > 1 and abs(axis.step) < CLOSEST_IN_METRES


def _for_kilometres(velocity: Velocity) -> Velocity:
    """A table's velocities and places, which are read in metres, for headers that are in km."""
    area, along_ground = velocity.area, velocity.line_name.endswith(("x", "y"))
    if area and velocity.area_names[0].endswith("x"):
        area = type(area)(area.points / 1000)
    return replace(
        velocity,
        positions=velocity.positions / (1000 if along_ground else 1),
        functions=tuple(picks / (1, 1000) for picks in velocity.functions),
        area=area,
    )
