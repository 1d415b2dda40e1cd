"""The part of `synth` that makes 3D prestack surveys: its keys, and the way from them to the traces."""

from math import prod

from seistools import limits
from seistools.cli.parameter import Key
from seistools.cli.run import Run
from seistools.cli.values import BOOLEAN, POSITIVE, READ_FILE, WRITTEN_FILE, number, several
from seistools.errors import UsageError
from seistools.io.output import create
from seistools.io.traces import Meta, Overrides
from seistools.survey.grid_file import grid_text
from seistools.synthetic.acquisition import Acquisition, Feathered, Orthogonal
from seistools.synthetic.recording import Recording, velocity_table

# For each layout: its class, the usual receiver lines and channels of a shot, and their usual spacing.
SURVEYS = {"orthogonal": (Orthogonal, (8, 32), (200.0, 50.0)), "feathered": (Feathered, (6, 48), (100.0, 25.0))}
LENGTH = number(0, 1e4)

KEYS = (
    Key("area", several(POSITIVE, 2), "Survey: the size of its bins together, along each axis.", (600.0, 600.0)),
    Key(
        "source-lines",
        POSITIVE,
        "Survey: distance between source lines or sail lines. If not given, that between the receiver lines, or half "
        "the width of the cables.",
    ),
    Key("skid", LENGTH, "Survey: rms distance, along each axis, by which most stations miss their place.", 5.0),
    Key("obstacle", number(0, 300), "Survey: radius of the obstacles, of which one stands every 1200 m.", 120.0),
    Key("feather", number(0, 30), "Survey: rms angle by which a current turns the cables, in degrees.", 4.0),
    Key("statics", number(0, 0.1), "Survey: rms delay of each source and each receiver, in seconds.", 0.0),
    Key("stretch", number(0, 100), "Survey: mute what moveout stretches by more than this; 0 mutes nothing.", 0.5),
    Key("corrected", BOOLEAN, "Survey: correct the moveout, with the velocities of save-velocity=.", False),
    Key("t0", number(0, 30), "Survey: time of the first sample, in seconds.", 0.0),
    Key(
        "like",
        READ_FILE,
        "Survey: give the exact traces, without noise and statics, at the headers and times of this file.",
        recorded=False,
    ),
    Key("save-grid", WRITTEN_FILE, "Survey: also write the grid file of its natural bins and tiles.", recorded=False),
    Key("save-velocity", WRITTEN_FILE, "Survey: also write the table of its stacking velocities.", recorded=False),
)


def acquisition_of(run: Run) -> Acquisition:
    """The design that was asked for, with the layout's usual values for the rest."""
    values = run.values
    kind, traces, spacing = SURVEYS[values["layout"]]
    traces, spacing = values["traces"] or traces, values["spacing"] if "spacing" in run.given else spacing
    if len(traces) != 2 or len(spacing) != 2:
        raise UsageError("a survey has lines of receivers; give two values for traces= and spacing=, the lines first")
    marine = kind is Feathered
    design = {key: values[key] for key in ("area", "skid", "obstacle", "seed", *("start", "feather") * marine)}
    acquisition = kind(
        traces=traces,
        spacing=spacing,
        source_lines=values["source_lines"] or spacing[0] * (traces[0] / 2 if marine else 1),
        move=values["move"] or spacing[1] * (1.5 if marine else 1),
        **design,
    )
    limits.require_room(prod(traces), 0, "ask for fewer")
    if max(acquisition.count, acquisition.shot_count, prod(acquisition.bins)) >= 2**31:
        raise UsageError("that is 2^31 traces, shots or bins or more, which SEG-Y cannot number; ask for fewer")
    return acquisition


def write_survey(run: Run, output: str | None, meta: Meta, acquisition: Acquisition) -> None:
    values, recording = run.values, run.settings(Recording)
    grid = acquisition.grid(values["origin"], values["azimuth"])
    for path, text in ((values["save_grid"], grid_text(grid)), (values["save_velocity"], velocity_table())):
        if path:
            with create(path) as file:
                file.write(text.encode())
    if values["like"]:
        like = run.read(values["like"], given=Overrides())  # dt= and samples= describe the survey, and not this file
        sink, blocks = run.write(output, like.meta, like.words, in_place=True), recording.exact(like)
    else:
        sink, blocks = run.write(output, meta), recording.shot(acquisition, meta)
    progress = run.progress(None)
    for traces in blocks:
        sink.write(traces)
        progress(len(traces))
