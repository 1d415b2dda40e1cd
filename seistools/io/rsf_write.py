"""Writing Madagascar's RSF, with the data in the same stream as the header."""

from seistools.io.array_write import ArrayWriter
from seistools.io.axes import Axis
from seistools.io.rsf import END, escape
from seistools.io.text_header import FIRST, printable
from seistools.notes import note


class RsfWriter(ArrayWriter):
    def store(self, axes: list[Axis]) -> None:
        if self.meta.format not in ("rsf", "npy", "matlab"):
            note("RSF has no trace headers, so only regular axes are kept")
        axes = [axis._replace(label=axis.label or "Trace" * (self.meta.format != "rsf")) for axis in axes[::-1]]
        if self.spectrum:
            axes = [axis._replace(label="Wavenumber" if axis.word != "fldr" else axis.label) for axis in axes]
        lines = [FIRST + escape(entry) for entry in self.meta.history]
        for n, axis in enumerate([self._first_axis(), *axes], 1):
            lines.append(f"\tn{n}={axis.size} o{n}={axis.origin or 0:.14g} d{n}={axis.step:.14g}")
            for key, text in (("label", axis.label), ("unit", axis.unit)):
                if text:
                    lines[-1] += ' {}{}="{}"'.format(key, n, printable(text).replace('"', "'"))
        lines.append('\tdata_format="native_float" esize=4 in="stdin"\n\n')
        self.output.write("\n".join(lines).encode("utf-8", "replace") + END)
        self.output.copy(self.spool)

    def _first_axis(self) -> Axis:
        meta, vertical = self.meta, self.meta.vertical
        if vertical is None:
            return Axis(meta.samples, self.t0, meta.dt, *(("Frequency", "Hz") if self.spectrum else ("Time", "s")))
        label, unit = {"time": ("Time", "s"), "depth": ("Depth", ""), "frequency": ("Frequency", "Hz")}.get(
            vertical.domain, ("", "")
        )
        origin = float(vertical.at(self.t0 or 0, meta.dt))
        return Axis(meta.samples, origin, vertical.step, vertical.label or label, vertical.unit or unit)
