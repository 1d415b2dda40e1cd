"""The one place where tasks are made. The programs, the Python functions and the blind test all go through it."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from seistools.engine.attributes import Attributes
from seistools.engine.blocks import blocks
from seistools.engine.executors.ordered import Mapper, serial
from seistools.engine.scratch import Scratch
from seistools.engine.targets.target import OutputGrid
from seistools.engine.task import Answer, Gathers, Recipe, Task, work
from seistools.frozen import frozen

Label = TypeVar("Label")


@frozen(kw_only=True)
class Piece:
    """Traces that are wanted, and the known traces of the same gather and component from which to predict them."""

    name: str  # of the gather, for messages
    grid: OutputGrid
    known: Attributes
    wanted: Attributes
    read: Callable[[np.ndarray], np.ndarray]  # gives the finite samples, (trace, time), of some rows of `known`
    remote: bool = False  # `read` can be pickled, and is to be called by the worker
    line: Gathers | None = None  # set if the piece holds several gathers


@dataclass
class Prediction:
    """The answers for one piece, with a row for each wanted trace."""

    count: int
    samples: Scratch = field(init=False)
    error: Scratch = field(init=False)  # the standard error of every sample; empty if the method does not know it
    answered: np.ndarray = field(init=False)  # false where no known trace stands on the same side of a gap
    chosen: list[dict[str, Any]] = field(default_factory=list)  # by block: the parameters found from the data
    notes: list[str] = field(default_factory=list)
    objections: list[str] = field(default_factory=list)
    details: list[tuple[np.ndarray, dict[str, Any]]] = field(default_factory=list)  # by block, with its rows
    noiseless: bool = False  # as in `Estimate`

    def __post_init__(self) -> None:
        self.samples, self.error = Scratch(self.count), Scratch(self.count)
        self.answered = np.zeros(self.count, bool)

    def enter(self, rows: np.ndarray, answer: Answer) -> None:
        self.samples[rows], self.answered[rows] = answer.estimate.samples, True
        if answer.error is not None:
            self.error[rows] = answer.error
        self.chosen.append(answer.estimate.chosen)
        self.notes += answer.estimate.notes
        self.noiseless |= answer.estimate.noiseless
        if answer.objection:
            self.objections.append(answer.objection)
        if answer.estimate.details:
            self.details.append((rows, answer.estimate.details))


class _Entry(NamedTuple):
    prediction: Prediction
    rows: np.ndarray
    label: Any  # of the batch
    share: float  # of its tasks that are done with this one


@dataclass
class Driver:
    """Cuts pieces into blocks, has `mapper` do their tasks, and collects the answers in order.

    Unless `force` is set, the run fails if the method objects to the first block that is typical of the input: one
    with at least `typical[0]` known and `typical[1]` wanted traces. Objections to other blocks are only passed on.
    """

    recipe: Recipe
    dt: float
    mapper: Mapper = serial
    force: bool = False
    typical: tuple[int, int] = (0, 0)
    inspect: bool = False  # ask for the method's inner results; it may be turned off along the way
    advanced: Callable[[Any, float], object] = lambda label, share: None  # is told what share of a batch is done

    def predict(self, piece: Piece) -> Prediction:
        ((_, (prediction,)),) = self.run([(None, [piece])])
        return prediction

    def run(self, batches: Iterable[tuple[Label, Sequence[Piece]]]) -> Iterator[tuple[Label, list[Prediction]]]:
        """For each batch, as soon as it is done: its label, and a prediction for each of its pieces."""
        entries: deque[_Entry | None] = deque()  # for each task under way: where its answer goes
        endings: deque[tuple[Label, list[Prediction]] | None] = deque()  # and the batch that it completes

        def tasks() -> Iterator[Task | None]:
            judged = self.force
            for label, pieces in batches:
                predictions = [Prediction(len(piece.wanted)) for piece in pieces]
                cut = [
                    (piece, prediction, block)
                    for piece, prediction in zip(pieces, predictions, strict=True)
                    for block in blocks(piece.known.sites.nodes, piece.wanted.sites.nodes, piece.grid)
                ]
                if not cut:
                    entries.append(None)
                    endings.append((label, predictions))
                    yield None
                for number, (piece, prediction, block) in enumerate(cut, 1):
                    strict = not judged and len(block.known) >= self.typical[0] and len(block.wanted) >= self.typical[1]
                    judged |= strict
                    entries.append(_Entry(prediction, block.wanted, label, number / len(cut)))
                    endings.append((label, predictions) if number == len(cut) else None)
                    yield Task(
                        name=piece.name,
                        recipe=replace(self.recipe, statics=None),
                        samples=np.zeros((0, 0))
                        if piece.remote
                        else piece.read(block.known).astype(np.float32, copy=False),
                        fetch=partial(piece.read, block.known) if piece.remote else None,
                        known=piece.known[block.known],
                        wanted=piece.wanted[block.wanted],
                        dt=self.dt,
                        spacing=piece.grid.spacing,
                        apex=piece.grid.apex,
                        strict=strict,
                        inspect=self.inspect,
                        line=piece.line,
                    )

        for answer in self.mapper(work, tasks()):
            entry, ending = entries.popleft(), endings.popleft()
            if entry is not None:
                entry.prediction.enter(entry.rows, answer)
                self.advanced(entry.label, entry.share)
            if ending is not None:
                yield ending
            del entry, ending, answer  # before the next batch is made, as each can be large
