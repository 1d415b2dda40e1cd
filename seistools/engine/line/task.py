"""What a worker does with a group of gathers.

1. Each gather predicts its own recorded traces, one at a time from the others. The errors show the sensors' filters.
2. With those filters taken off, the wanted traces are predicted twice: gather by gather, and from all gathers at once.
3. The two are weighed by their errors on recorded traces, and each wanted trace gets the filter of its sensor.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from seistools.engine.attributes import Attributes
from seistools.engine.blocks import blocks
from seistools.engine.found_moveout import Search
from seistools.engine.line.layout import Layout
from seistools.engine.line.sensors import Bands, Evidence, Sensors, explained
from seistools.engine.targets.target import OutputGrid
from seistools.engine.task import Answer, Recipe, Task, work
from seistools.frozen import frozen
from seistools.methods.problem import Estimate, Sites
from seistools.signal.spectra import MeanSpectrum
from seistools.signal.weighing import share_of_second

# The filters are learnt a second and a third time if the round before has explained these shares of the error. More
# rounds follow larger statics, and each costs half of a plain run.
AGAIN = (0.2, 0.05)
# The factor on the share of the prediction from all gathers. A gather alone fits its few traces more closely, so its
# errors on them flatter it. More gains where the gathers are alike, and loses where they are not.
FAVOUR = 1.25
NOTE = "using the neighbouring gathers, which have traces that each one lacks; context=0 rebuilds every gather alone"
SENSOR_NOTE = "each {} has a gain, static or coupling of its own, which its rebuilt traces get too"


@frozen()
class Line:
    """Says how the traces of a task fall into gathers. Those without wanted traces only lend their recorded ones."""

    names: tuple[str, ...]  # of the gathers, for messages
    grids: tuple[OutputGrid, ...]
    layout: Layout

    def answer(self, task: Task) -> Answer:
        """Do the task. The details of its estimate hold what the method has `chosen`, by the number of the gather."""
        return _Work(self, task).answer()


@dataclass
class _Guess:
    """Predictions for some traces of a gather, whether wanted or left out."""

    rows: np.ndarray  # of the layout, rising
    samples: np.ndarray
    error: np.ndarray
    estimates: list[Estimate] = field(default_factory=list)  # without samples: what the method chose and said


class _Work:
    """The state of one line while it is worked on. Traces are named by their rows in the layout."""

    def __init__(self, line: Line, task: Task) -> None:
        self.line, self.layout, self.recipe, self.dt = line, line.layout, task.recipe, task.dt
        self.lacking = ~self.layout.live
        self.traces = (task.known + task.wanted)[np.argsort(np.argsort(self.lacking, kind="stable"))]
        self.slots = np.cumsum(self.layout.live) - 1  # where the samples of a live trace are
        # A power of two keeps squares within the range of float32, and loses no bit.
        self.scale = np.float32(2.0 ** int(np.frexp(np.median(np.abs(task.samples).max(1)))[1] - 1))
        self.recorded = task.samples / self.scale
        self.even = self.recorded  # without the sensors' filters
        self.bands = Bands(self.recorded.shape[1], MeanSpectrum(self.recorded).dominant_period)

    def answer(self) -> Answer:
        layout = self.layout
        sensors = self._learn_sensors() if layout.helps else None
        shared = layout.partnered() & layout.helps
        tested = layout.beside(shared)
        together = self._together(shared | tested) if tested.any() else None
        notes = [NOTE] * bool(sensors or together) + ([SENSOR_NOTE.format(sensors.meaning)] if sensors else [])
        samples, errors, chosen = [], [], {}
        for gather in np.unique(layout.gather[self.lacking]).tolist():
            guess = self._alone(gather, self.lacking | tested, self.recipe)
            share = self._weigh(guess, together) if together else np.zeros_like(guess.samples)
            wanted = self.lacking[guess.rows]
            traces, error = guess.samples[wanted], guess.error[wanted]
            if sensors:
                numbers = layout.sensors[sensors.meaning][guess.rows[wanted]]
                traces = self.bands.filtered(traces, sensors.responses[numbers])
                # What is unknown of a channel's filter is in the traces at the same offset, which all gathers together
                # see.
                unseen = 1 - share[wanted] * (sensors.meaning == "channel")
                error = np.hypot(error, np.sqrt(sensors.doubts[numbers, None], dtype=np.float32) * unseen * traces)
            samples.append(traces * self.scale)
            errors.append(error * self.scale)
            chosen[gather] = guess.estimates[0].chosen
            notes += [note for estimate in guess.estimates for note in estimate.notes]
        estimate = Estimate(np.concatenate(samples), notes=tuple(dict.fromkeys(notes)), details={"chosen": chosen})
        return Answer(estimate, np.concatenate(errors))

    def _learn_sensors(self) -> Sensors | None:
        """Find the sensors' filters, and take them off the recorded traces in `even`."""
        layout, sensors = self.layout, None
        witnesses, rough = layout.witnesses(), self._rough()
        for again in (*AGAIN, np.inf) if witnesses.any() else ():
            rows, parts = [], []
            for gather in np.unique(layout.gather[witnesses]):
                guess = self._alone(gather, witnesses, rough)
                rows.append(guess.rows)
                parts.append(self.bands.evidence(self.even[self.slots[guess.rows]], guess.samples))
            tested, evidence = np.concatenate(rows), Evidence.join(parts)
            if sensors:
                sensors = sensors.improved(evidence, layout.sensors[sensors.meaning][tested])
            elif not (sensors := Sensors.learn(evidence, layout.shared, tested)):
                break
            numbers, self.even = layout.sensors[sensors.meaning], np.empty_like(self.recorded)
            for gather in range(len(self.line.names)):
                live = layout.live & (layout.gather == gather)
                slots, responses = self.slots[live], sensors.responses[numbers[live]]
                self.even[slots] = self.bands.filtered(self.recorded[slots], responses, inverse=True)
            # The prediction from all gathers sees what is left of a channel's filter, so one round is enough for it.
            seen = sensors.meaning == "channel" and layout.partnered().any()
            if seen or explained(evidence, numbers[tested], sensors.damping) < again:
                break
        return sensors

    def _rough(self) -> Recipe:
        """The recipe for all but the last prediction. It tries a moveout only if the user has asked for that."""
        search = Search.NOT if self.recipe.search is Search.IF_STEEP else self.recipe.search
        return replace(self.recipe, method=self.recipe.method.rough(), search=search)

    def _alone(self, gather: int, asked: np.ndarray, recipe: Recipe) -> _Guess:
        """Predict the traces of one gather for which `asked` holds from its recorded traces."""
        name, grid, own = self.line.names[gather], self.line.grids[gather], self.layout.gather == gather
        known, rows = np.flatnonzero(own & self.layout.live), np.flatnonzero(own & asked)
        return self._predict(name, recipe, grid, self.traces, known, rows, np.ones(len(own), np.float32))

    def _together(self, asked: np.ndarray) -> _Guess:
        """Predict traces from all gathers at once, over the number of the gather and the offset."""
        layout, grid = self.layout, self.line.grids[0]
        positions = np.column_stack([layout.gather, layout.across - layout.across[0]])
        traces = replace(self.traces, sites=Sites(np.rint(positions).astype(int), positions))
        area = OutputGrid((0.0, *grid.spacing), np.r_[1, grid.unit])
        name, known = self.line.names[layout.gather[asked][0]], np.flatnonzero(layout.live)
        return self._predict(name, self._rough(), area, traces, known, np.flatnonzero(asked), self._strengths())

    def _strengths(self) -> np.ndarray:
        """For each trace, how strong its gather is, compared with the others at the same offsets."""
        layout = self.layout
        levels = np.log(np.einsum("ts,ts->t", self.even, self.even, dtype=float) + 1e-30) / 2
        offsets = np.unique(np.rint(layout.across[layout.live] / 2), return_inverse=True)[1]
        levels -= (np.bincount(offsets, levels) / np.bincount(offsets))[offsets]
        by_gather = np.split(levels, np.flatnonzero(np.diff(layout.gather[layout.live])) + 1)
        return np.exp([np.median(each) for each in by_gather]).astype(np.float32)[layout.gather]

    def _predict(
        self, name: str, recipe: Recipe, grid: OutputGrid, traces: Attributes,
        known: np.ndarray, rows: np.ndarray, strengths: np.ndarray,
    ) -> _Guess:  # fmt: skip
        """Predict `rows` from `known`, block by block. A live trace among `rows` is left out of its own prediction."""
        samples, error = np.zeros((2, len(rows), self.bands.samples), np.float32)
        estimates = []
        for block in blocks(traces.sites.nodes[known], traces.sites.nodes[rows], grid):
            order = block.wanted[np.argsort(self.layout.live[rows[block.wanted]], kind="stable")]
            given, asked = known[block.known], rows[order]
            task = Task(
                name=name,
                recipe=recipe,
                samples=self.even[self.slots[given]] / strengths[given, None],
                known=traces[given],
                wanted=traces[asked],
                dt=self.dt,
                spacing=grid.spacing,
                apex=grid.apex,
                strict=False,
                inspect=False,
                left_out=np.searchsorted(given, asked[self.layout.live[asked]]),
            )
            answer = work(task)
            samples[order] = answer.estimate.samples * strengths[asked, None]
            error[order] = np.abs(samples[order]) if answer.error is None else answer.error * strengths[asked, None]
            estimates.append(replace(answer.estimate, samples=np.zeros(0)))
        return _Guess(rows, samples, error, estimates)

    def _weigh(self, guess: _Guess, other: _Guess) -> np.ndarray:
        """Move the wanted traces of `guess` towards those of the `other`, as far as the recorded traces bear out.

        Returns the share of the other in each sample of `guess`.
        """
        shares = np.zeros_like(guess.samples)
        rows, ours, theirs = np.intersect1d(guess.rows, other.rows, return_indices=True)
        live, places = self.layout.live[rows], self.layout.across[rows]
        if live.all() or not live.any():
            return shares
        recorded = self.even[self.slots[rows[live]]]
        first, second = recorded - guess.samples[ours[live]], recorded - other.samples[theirs[live]]
        share = share_of_second(first, second, places[live], places[~live], self.bands.period)
        ours, theirs = ours[~live], theirs[~live]
        share = np.minimum(FAVOUR * share, 1) * (guess.samples[ours] != 0)  # the gather's own mute holds
        guess.samples[ours] += share * (other.samples[theirs] - guess.samples[ours])
        guess.error[ours] += share * (other.error[theirs] - guess.error[ours])
        shares[ours] = share
        return shares
