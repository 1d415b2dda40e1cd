"""Which programs there are, and what each is for."""

from seistools.methods import BASELINES, METHODS

PROGRAMS = {
    "Rebuild traces": {name: entry.purpose for name, entry in METHODS.items()},
    "Judge the result": {
        "holdout": "Rank the methods by a blind test on your own file",
        "report": "Write the report of a finished job: a page for a client, or JSON",
        "report-index": "Write an index page over the reports of several lines",
        "linear": BASELINES["linear"].purpose,
        "snr": "Measure the signal-to-noise ratio against a reference",
        "diff": "Subtract an estimate from a reference, by position",
        "fk": "Compute or draw f-k amplitude spectra",
        "plot": "Draw sections, time slices, maps and curves",
    },
    "Change the sampling": {
        "decimate": "Drop or kill traces, shots or lines, regularly or at random",
        "zero-interlace": "Put dead traces with complete headers between neighbours",
        "kill": "Mark traces dead by header, by list, or as outliers",
    },
    "Surveys": {
        "bin": "Give traces their bin and tile, or propose a grid",
        "fold": "Count and draw the fold, the offsets and the azimuths",
        "stack": "Average the live samples of each gather",
    },
    "Condition": {
        "nmo": "Apply or remove a hyperbolic or linear moveout correction",
        "gain": "Apply a power of time, AGC or trace balancing",
        "mute": "Zero the samples above or below a time that varies with offset",
    },
    "Files and headers": {
        "info": "Describe a file: format, sampling, headers, geometry and history",
        "attr": "Give amplitude statistics",
        "headers": "Print or set header words",
        "convert": "Copy traces into another format",
        "window": "Keep a range of times, traces, gathers or header values",
        "sort": "Sort traces by header words",
        "cat": "Join files",
    },
    "Examples": {
        "synth": "Generate gathers, lines, cubes and surveys with exact events and true headers",
        "flow": "Copy a ready-made flow into a folder",
    },
}
PURPOSES = {name: purpose for group in PROGRAMS.values() for name, purpose in group.items()}
