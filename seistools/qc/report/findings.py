"""What the evidence shows, once the job is over: the gathers to draw, the blind test, amplitudes and stacks."""

from dataclasses import field
from typing import NamedTuple

from seistools.engine.report import Cause, RunReport
from seistools.engine.targets.target import Target
from seistools.engine.task import Recipe
from seistools.frozen import frozen
from seistools.qc.report.amplitudes import Amplitudes
from seistools.qc.report.blind import Tested, tested
from seistools.qc.report.evidence import Evidence
from seistools.qc.report.excerpts import Excerpt

TRIALS = 3  # excerpts in the blind test, as `holdout` has
LARGE_TRIALS = 2  # with several axes, where each has hundreds of traces


@frozen(kw_only=True)
class Account:
    """What only the program can tell about a job."""

    program: str | None  # None if the output's history does not say
    task: str  # what it was asked for, as a phrase
    input: str
    output: str
    command: str | None
    recipe: Recipe | None  # for the blind test
    unchanged: bool | None  # whether the output has all recorded traces as they were; None if that cannot be told
    causes: dict[Cause, str]
    target: Target
    estimated_statics: bool  # from all traces, and so also from those that the blind test hides
    context: bool  # whether a gather could draw on those around it
    grid: str | None  # the keys of a declared one
    chosen: dict[str, str] = field(default_factory=dict)
    history: tuple[str, ...] = ()
    afterwards: bool = False


class Shown(NamedTuple):
    role: str  # "typical", "worst", or "only"
    excerpt: Excerpt
    test: Tested | None


class Findings:
    def __init__(self, evidence: Evidence, report: RunReport, account: Account) -> None:
        self.evidence, self.report, self.account = evidence, report, account
        self.census, self._tests = evidence.census, dict[Excerpt, Tested | None]()
        self.states_errors = bool(report.error or self.census.snrs[1:].any())
        drawn = evidence.excerpts.drawn[: TRIALS if len(evidence.excerpts.axes) == 1 else LARGE_TRIALS]
        self.tests = {excerpt: test for excerpt in drawn if (test := self._test(excerpt))}
        self.blind = Tested.joined(list(self.tests.values())) if self.tests else None
        self.shown = self._shown()
        self.amplitudes = Amplitudes(*evidence.samples) if all(map(len, evidence.samples)) else None
        self.stacked = evidence.stacks.result() if evidence.stacks and "the stacks" not in evidence.failed else None

    def _test(self, excerpt: Excerpt) -> Tested | None:
        evidence, recipe = self.evidence, self.account.recipe
        if excerpt not in self._tests and recipe:
            self._tests[excerpt] = None
            with evidence.attempt("a blind test"):
                self._tests[excerpt] = tested(
                    excerpt, evidence.excerpts.axes, recipe, self.account.target, evidence.meta.dt
                )
        return self._tests.get(excerpt)

    def _shown(self) -> list[Shown]:
        """Without error bars, the blind test ranks the few gathers that it has been run on."""
        excerpts = self.evidence.excerpts
        typical, worst = excerpts.typical, excerpts.worst
        if typical is None or worst is None:
            return []
        candidates = () if self.states_errors else (*self.tests, worst)
        if scores := {each: test.snr for each in candidates if (test := self._on_its_line(each))}:
            ranked = sorted(scores, key=scores.__getitem__)
            typical, worst = ranked[len(ranked) // 2], ranked[0]
        roles = {"only": typical} if typical is worst else {"typical": typical, "worst": worst}
        return [
            Shown(role, each, self._on_its_line(each) if each.error is None else None) for role, each in roles.items()
        ]

    def _on_its_line(self, excerpt: Excerpt) -> Tested | None:
        """The part of the test around an excerpt that its picture can show."""
        test = self._test(excerpt)
        return test[rows] if test and (rows := excerpt.columns(test.nodes) >= 0).any() else None
