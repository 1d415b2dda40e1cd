from seistools import limits
from seistools.cli import generated_survey, keys
from seistools.cli.generated_survey import SURVEYS
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import BOOLEAN, COUNT, POSITIVE, REAL, choice, fields, number, several
from seistools.errors import UsageError
from seistools.io.traces import Meta
from seistools.io.words import HEADER
from seistools.synthetic.events import WAVELETS, Events
from seistools.synthetic.layouts import KINDS, Layout

SURVEY_KEYS = {str(key.name) for key in generated_survey.KEYS}
GATHER_KEYS = {"gathers", "jitter", "random", "outline", "linear", "parabolic", "hyperbolic", "plane", "dip"}
IDLE = {"orthogonal": GATHER_KEYS | {"start", "feather"}, "feathered": GATHER_KEYS}  # the other layouts: SURVEY_KEYS


@program(
    Key(
        "layout",
        choice(*KINDS, *SURVEYS),
        "Marine shots, CMPs, shots into parallel cables, crooked split spreads, a stacked line or cube, "
        "or a 3D prestack survey on land or at sea.",
        "shot",
    ),
    Key(
        "traces",
        several(COUNT, 1, 2),
        "Traces in a gather or line. For cables, a cube and a survey's shot: the rows, then the traces in a row.",
    ),
    Key(
        "spacing",
        several(POSITIVE, 1, 2),
        "Distance between traces; with two values, between rows and then along them.",
        (25.0,),
    ),
    Key("start", REAL, "The first offset; for land, the nearest on either side.", 100.0),
    Key("gathers", COUNT, "Shots or CMPs.", 1),
    Key("move", POSITIVE, "Distance between gathers; if not given, the spacing, or 1.5 times that for feathered."),
    Key("jitter", number(0, 0.5), "Move each trace at random by up to this fraction of the spacing.", 0.0),
    Key("random", BOOLEAN, "Put the traces anywhere, evenly at random.", False),
    Key("outline", choice("box", "ellipse"), "The outline of a cube.", "box"),
    Key("azimuth", REAL, "Direction of the line, in degrees anticlockwise from the x axis.", 0.0),
    Key("origin", several(REAL, 2), "Coordinates of the first source or bin.", (10000.0, 20000.0)),
    Key(
        "linear",
        several(fields("T0:SLOPE[:AMPLITUDE]", 2, 3)),
        "Events t = T0 + SLOPE x, in seconds and seconds per distance. "
        "x is the offset, or on a stack the distance along the line.",
    ),
    Key(
        "parabolic", several(fields("T0:CURVATURE[:AMPLITUDE[:APEX]]", 2, 4)), "Events t = T0 + CURVATURE (x - APEX)^2."
    ),
    Key(
        "hyperbolic",
        several(fields("T0:VELOCITY[:AMPLITUDE[:APEX]]", 2, 4)),
        "Events t^2 = T0^2 + ((x - APEX) / VELOCITY)^2.",
    ),
    Key(
        "plane",
        several(fields("T0:SLOPE:SLOPE[:AMPLITUDE]", 3, 4)),
        "Planes, with slopes across the rows and along them, at the midpoint.",
    ),
    Key("dip", REAL, "Seconds that T0 grows for each unit of distance along the line, from gather to gather.", 0.0),
    Key("wavelet", choice(*WAVELETS), "A zero-phase wavelet.", "ricker"),
    Key("frequency", POSITIVE, "Its peak or centre frequency in Hz.", 25.0),
    Key("noise", number(0), "Standard deviation of white noise; an event's amplitude is 1 unless given.", 0.0),
    Key("samples", number(1, limits.SAMPLES, whole=True), "Samples in a trace.", 500),
    Key("dt", POSITIVE, "Sample interval in seconds.", 0.004),
    *generated_survey.KEYS,
    keys.SEED,
    *keys.WRITING,
    files="[OUTPUT]",
    example="seistools synth traces=48 hyperbolic=0.4:1500,0.9:2200:-0.7 linear=0.1:0.0006 > shot.sgy",
)
def command(run: Run, output: str | None, layout: str, samples: int, dt: float) -> None:
    """Events are evaluated exactly at the positions in the headers. With none given, a set that suits the layout is
    used; it aliases when every second trace is dropped.

    The surveys, orthogonal and feathered, have an earth of their own in metres, which seed= chooses: folded and faulted
    beds with AVO, multiples and diffractions. Their shots are cut to the midpoints in area=. An orthogonal shot has
    traces=8,32 at spacing=200,50 unless given, and a feathered one traces=6,48 at spacing=100,25. To score a result,
    repeat the command with like=."""
    if idle := IDLE.get(layout, SURVEY_KEYS) & run.given:
        raise UsageError(f"{min(idle).replace('_', '-')}= does not apply to layout={layout}; leave it out")
    if layout in SURVEYS:
        acquisition = generated_survey.acquisition_of(run)
        _require_size(acquisition.count, samples, "area=, traces= or samples=")
        generated_survey.write_survey(run, output, Meta(samples, dt), acquisition)
        return
    stations, events = run.settings(Layout), run.settings(Events)
    _require_size(stations.count, samples, "traces=, gathers= or samples=")
    sink = run.write(output, Meta(samples, dt, ensemble=stations.ensemble))
    for traces in events.render(stations, sink.meta):
        sink.write(traces)


def _require_size(traces: float, samples: int, culprits: str) -> None:
    if (size := traces * (HEADER + 4 * samples)) > limits.GENERATED_BYTES:
        raise UsageError(
            f"that would be {size / 1e12:.3g} TB, over the limit of {limits.GENERATED_BYTES / 1e12:g} TB; "
            f"lower {culprits}"
        )
