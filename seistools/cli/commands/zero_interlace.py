from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.engine.planning import plans
from seistools.engine.report import RunReport
from seistools.engine.targets.target import Target

FACTOR = Key("factor", keys.FACTOR, "Put this many steps in place of one: for all axes, or for each.", (2,))


@program(
    FACTOR,
    *keys.REFINING[1:],
    *keys.GEOMETRY,
    *keys.READING,
    *keys.WRITING,
    example="seistools synth | zero-interlace factor=2 | gfki > dense.sgy",
)
def command(run: Run, input: str | None, output: str | None, factor: tuple[int, ...]) -> None:
    """Holes in the grid get dead traces too. An interpolator then gives what it would with the same factor=."""
    source = run.read(input)
    survey, target = run.survey(source), run.settings(Target)
    run.record["factor"] = list(factor)
    sink = run.write(output, source.meta, source.words)
    with plans(source, survey, target, [sink], RunReport()) as planned:
        for plan in planned:
            for _, traces in plan.unfilled(source.meta):
                sink.write(traces)
