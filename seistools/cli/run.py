"""One run of a program: its inputs, outputs, geometry, history and report."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING, Any

from seistools.cli.files import enter_input
from seistools.cli.parameter import Key
from seistools.cli.progress import Progress, progress_for
from seistools.cli.values import quoted, show
from seistools.errors import UsageError
from seistools.io import ledger
from seistools.io.sink import Sink, Storage, open_sink
from seistools.io.source import Source, open_source
from seistools.io.traces import Meta, Overrides
from seistools.io.words import PLAIN, Words
from seistools.methods import METHODS
from seistools.notes import note

if TYPE_CHECKING:
    from seistools.survey.gather import Gather
    from seistools.survey.survey import Survey


class Run:
    """Whatever is opened here is closed when the program ends. Outputs become whole only if it succeeds."""

    def __init__(
        self, name: str, keys: Mapping[str, Key], values: dict[str, Any], given: set[str], piped: bool = False
    ) -> None:
        self.name, self.keys, self.values, self.given = name, keys, values, given
        self.piped = piped  # whether its traces come from a pipe, or go into one
        self.cleanup = ExitStack()
        self.record: dict[str, Any] = {}  # for the history, in place of what was given
        self._sources: list[Source] = []
        self._stdin = False

    def settings(self, kind: type[Any]) -> Any:
        """A dataclass, filled from the keys that have the names of its fields."""
        return kind(**{field.name: self.values[field.name] for field in fields(kind) if field.name in self.values})

    def read(
        self, path: str | None, progress: bool = True, until: ExitStack | None = None, given: Overrides | None = None
    ) -> Source:
        """Open an input, until the program ends or that stack closes. `given` replaces the keys of reading."""
        if path in (None, "-"):
            if self._stdin:
                raise UsageError("stdin can be only one of the inputs; name a file for the other")
            self._stdin = True
        enter_input(path)
        closing = until or self.cleanup
        source = closing.enter_context(open_source(path, given or self.settings(Overrides)))
        # Some files that an input refers to are opened with it, and others only when their traces are read.
        enter_parts = partial(ledger.current().reads_open_files, f"a file that holds data of {source.name}")
        enter_parts()
        closing.push(lambda kind, failure, trace: None if failure else enter_parts())
        if progress and not until:
            source.progress = self.progress(source.count)
        if not until:
            self._sources.append(source)
        return source

    def whole(self, source: Source) -> "Gather":
        """All of an input, to take traces from in any order."""
        from seistools.survey.gather import Gather
        from seistools.survey.store import stored

        return Gather.stored(self.cleanup.enter_context(stored(source)))

    def write(
        self, path: str | None, meta: Meta, words: Words = PLAIN, storage: Storage | None = None, in_place: bool = False
    ) -> Sink:
        """Open an output, with this program added to the history. `in_place`: every sample stays where it was."""
        sink = self.cleanup.enter_context(open_sink(path, meta, storage or self.settings(Storage), words))
        sink.meta.history += (self.entry(),)
        sink.meta.rearranged = not in_place
        return sink

    def entry(self) -> str:
        """The program and the parameters that affect its result."""
        words = [self.name]
        for key in self.keys.values():
            value = self.record.get(key.key, self.values[str(key.name)])
            if key.recorded and value is not None and value != key.default:
                typed = value == self.values[str(key.name)]  # the rest stand in for a value, as `(file)` does
                words.append(f"{key.key}={quoted(show(value)) if typed else show(value)}")
        return " ".join(words)

    def survey(self, source: Source, decisive: bool = False) -> "Survey":
        """The geometry: as given, and for the rest as found.

        What was found is said, but only once in a pipe: by the first program for which it is `decisive`.
        """
        from seistools.survey.detect.arrangement import survey_of

        survey = survey_of(source, self.values["gather"], self.values.get("axis"), bool(self.values.get("spacing")))
        found = {"gather": survey.gather, "axis": survey.axes}
        unset = [key for key in found if key in self.values and self.values[key] is None]
        if unset and (not self.piped or (decisive and not _said_upstream(source, str(survey)))):
            note("using " + " ".join(f"{key}={show(found[key])}" for key in unset))
        self.record |= found
        return survey

    def progress(self, total: int | None, unit: str = "traces", always_log: bool = False) -> Progress:
        """What is to be called with every amount of work that is done."""
        return Progress() if self.values["quiet"] else progress_for(self.name, total, unit, self.cleanup, always_log)

    def finish(self) -> None:
        """Read every pipe to its end before any output is made whole."""
        for source in self._sources:
            source.drain()

    def report(self, facts: Mapping[str, Any], text: str) -> None:
        """Print the facts as JSON if that was asked for, and otherwise the text."""
        self.finish()
        print(to_json(facts) if self.values["json"] else text)


def _said_upstream(source: Source, geometry: str) -> bool:
    """Whether an interpolator has made the traces that come down a pipe, with this geometry."""
    entries = source.meta.history if source.fetch is None else ()
    return any(entry.split()[0] in METHODS and f" {geometry} " in f"{entry} " for entry in filter(None, entries))


def to_json(value: Any) -> str:
    """Strict JSON: what is infinite or undefined is null."""
    import json

    def strict(item: Any) -> Any:
        if isinstance(item, Mapping):
            return {key: strict(inner) for key, inner in item.items()}
        if isinstance(item, list | tuple):
            return [strict(inner) for inner in item]
        item = item.item() if hasattr(item, "item") else item
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(strict(value), allow_nan=False)


def table(rows: list[dict[str, Any]]) -> str:
    """Rows of text in aligned columns, under their names. The first column is set left, the others right."""
    lines = [list(rows[0]), *([str(cell) for cell in row.values()] for row in rows)] if rows else []
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            (cell.rjust if index else cell.ljust)(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in lines
    )
