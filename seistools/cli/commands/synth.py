from seistools import limits
from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import BOOLEAN, COUNT, POSITIVE, REAL, choice, fields, number, several
from seistools.errors import UsageError
from seistools.io.traces import Meta
from seistools.io.words import HEADER
from seistools.synthetic.events import WAVELETS, Events
from seistools.synthetic.layouts import KINDS, Layout


@program(
    Key(
        "layout",
        choice(*KINDS),
        "Marine shots, CMPs, shots into parallel cables, crooked split spreads, or a stacked line or cube.",
        "shot",
    ),
    Key(
        "traces",
        several(COUNT, 1, 2),
        "Traces in a gather or line. For cables and a cube: the rows, then the traces in a row.",
    ),
    Key(
        "spacing",
        several(POSITIVE, 1, 2),
        "Distance between traces; with two values, between rows and then along them.",
        (25.0,),
    ),
    Key("start", REAL, "The first offset; for land, the nearest on either side.", 100.0),
    Key("gathers", COUNT, "Shots or CMPs.", 1),
    Key("move", POSITIVE, "Distance between gathers; the spacing if not given."),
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
    keys.SEED,
    *keys.WRITING,
    files="[OUTPUT]",
    example="seistools synth traces=48 hyperbolic=0.4:1500,0.9:2200:-0.7 linear=0.1:0.0006 > shot.sgy",
)
def command(run: Run, output: str | None, samples: int, dt: float) -> None:
    """Events are evaluated exactly at the positions in the headers. With none given, a set that suits the layout is
    used; it aliases when every second trace is dropped."""
    layout, events = run.settings(Layout), run.settings(Events)
    if (size := layout.count * (HEADER + 4 * samples)) > limits.GENERATED_BYTES:
        raise UsageError(
            f"that would be {size / 1e12:.3g} TB, over the limit of {limits.GENERATED_BYTES / 1e12:g} TB; "
            "lower traces=, gathers= or samples="
        )
    sink = run.write(output, Meta(samples, dt, ensemble=layout.ensemble))
    for traces in events.render(layout, sink.meta):
        sink.write(traces)
