from seistools.cli import keys
from seistools.cli.program import program
from seistools.cli.run import Run, table
from seistools.cli.values import show
from seistools.qc.summary import describe


@program(keys.JSON, *keys.GEOMETRY, *keys.READING, files="[INPUT]", example="seistools synth | seistools info json=y")
def command(run: Run, input: str | None, gather: tuple[str, ...] | None, axis: tuple[str, ...] | None) -> None:
    """It reads the whole input, so it also proves that a file is complete. Header ranges are in real units; words
    that are zero throughout are not listed. For traces in depth, dt and t0 are depths."""
    source = run.read(input)
    facts, vertical = describe(source, gather, axis), source.meta.vertical
    facts["t0"], facts["dt"] = source.meta.sampling(facts["t0"])
    facts["domain"], unit = (vertical.domain, vertical.unit) if vertical and vertical.shown else ("time", "s")
    geometry = facts["geometry"]
    stored = f"{facts['format']}, {facts['encoding']} samples" + (
        f", {facts['endian']}-endian" if facts["endian"] else ""
    )
    end = facts["t0"] + (facts["samples"] - 1) * facts["dt"]
    lines = [f"format    {stored}", f"traces    {facts['traces']}"]
    sampling = f"dt={facts['dt']:g} {unit}".rstrip() + f", from t0={facts['t0']:g} to {end:g} {unit}".rstrip()
    lines.append(f"samples   {facts['samples']}, {sampling}" + f" ({facts['domain']})" * (facts["domain"] != "time"))
    if "problem" in geometry:
        lines.append(f"geometry  not found: {geometry['problem']}")
    else:
        lines.append(f"geometry  gather={show(geometry['gather'])} axis={show(geometry['axis'])}")
        lines.append(
            f"gathers   {geometry['gathers']}" + (f", step {show(geometry['step'])}" if geometry["step"] else "")
        )
    lines += [f"{'' if index else 'history':10}{entry}" for index, entry in enumerate(facts["history"])]
    ranges = [{"word": word, "min": show(low), "max": show(high)} for word, (low, high) in facts["headers"].items()]
    run.report(facts, "\n".join([*lines, "", table(ranges)]))
