from seistools.cli.interpolator import interpolator

command = interpolator(
    "linear",
    example="seistools synth > shot.sgy && decimate factor=2 < shot.sgy | seistools linear factor=2 | snr shot.sgy",
)
