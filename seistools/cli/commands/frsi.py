from seistools.cli.interpolator import interpolator

command = interpolator(
    "frsi",
    example="seistools synth jitter=0.4 | frsi spacing=12.5 start=100 > regular.sgy",
    paper="Zwartjes and Sacchi (2007), Fourier reconstruction of nonuniformly sampled, aliased seismic data.",
)
