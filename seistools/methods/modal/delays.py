"""The parts of a measured delay, and how far they can be told apart.

    delay = static of the source + static of the receiver + field at both + residual moveout + noise

All are Gaussian, with variances that are learnt from the delays. Statics are independent from station to station, and
the field is smooth. Both explain a long wave equally well, so they are solved together: it is then shared out by their
variances. Where the stations do not differ beyond the noise, their variance falls to nothing, and so do their statics.
"""

import numpy as np
from scipy import sparse

from seistools.methods.modal.pilot import Pilot, inverse
from seistools.methods.modal.surface import Surface

# First guesses, in periods: a static, and the amount of a long cosine of the field or of a mode of moveout. All are
# learnt anew, so they only set how soon that is done.
FIRST_STATIC, FIRST_SMOOTH = 0.02, 0.05
# Past so many half waves across the spread, the field's variance is expected to fall with the wavenumber to this power.
# With a gentler fall, the field takes more of the statics of neighbours that agree by chance.
CORNER, FALL = 4, 5
# The cosines' worth of belief in that fall, in each half octave. With less, the few cosines of one set their own
# variance by chance; with more, a rough field is taken for statics.
BELIEF = 3
# Periods of noise that are added to each lag. They stand for the geology that the stack cannot follow, which is alike
# on many traces and does not average out. With less, the field takes it up; with more, small statics are shrunk.
LEAST_NOISE = 0.015
# The least and the largest size of any unknown, in periods. They keep the fit stable.
LEAST, LARGEST = 1e-5, 1.0


class DelayModel:
    """Delays in samples. `moveout` (trace, mode) holds the shapes that residual moveout may take on the known traces.

    The unknowns are the mean static of each group of stations, the cosines of the field, and the modes of moveout.
    """

    def __init__(self, surface: Surface, pilot: Pilot, moveout: np.ndarray):
        self._surface, self._pilot, count = surface, pilot, len(moveout)
        self._members, groups = surface.stations[:count], surface.groups
        self._weights = self._members.T @ pilot.trust + 1e-9  # of the stations
        self._means = sparse.csr_array(groups.T * self._weights / (groups.T @ self._weights)[:, None])
        self._kinds = np.rint(self._means @ surface.kinds).astype(int)
        self._spread = self._means.power(2).sum(1)  # the variance of a group's mean, over that of one static
        self._groups = slice(len(self._kinds))
        self._field = slice(len(self._kinds), len(self._kinds) + len(surface.cosines))
        self._moveout = slice(self._field.stop, None)

        # The fit sees the field only by its mean over a group, or it would take up the statics within the group.
        self._detail = surface.at_stations - groups @ (self._means @ surface.at_stations)  # (station, knot)
        field = surface.splines[:count] - self._members @ self._detail
        blocks = [self._members @ groups, field, sparse.csr_array(moveout)]
        self._design = sparse.hstack(blocks, "csr", dtype=float)
        self._normal = self._by_cosines(self._by_cosines(pilot.normal(self._design)).T)
        self._shape = np.maximum(surface.half_waves / CORNER, 1) ** -FALL
        self._rings = np.rint(2 * np.log2(np.maximum(surface.half_waves / 2, 1))).astype(int)
        self._of_statics = np.full(2, (FIRST_STATIC * pilot.period) ** 2)  # the variance at sources, and at receivers
        self._of_smooth = (FIRST_SMOOTH * pilot.period) ** 2 * np.r_[self._shape, np.ones(moveout.shape[1])]
        self._values = np.zeros(len(self._normal))  # the unknowns, with the field at its knots
        self._own = np.zeros(len(surface.kinds))  # what each station differs by from the mean of its group
        self._covariance = np.zeros_like(self._normal)  # of the unknowns

    @property
    def fitted(self) -> np.ndarray:
        """The whole delay of each known trace."""
        return self._design @ self._values + self._within_groups()

    def statics(self) -> np.ndarray:
        """(source or receiver, trace), for the known and then the wanted traces. Off the stations they are zero."""
        surface = self._surface
        statics = surface.groups @ self._values[self._groups] + self._own
        return np.stack([surface.stations @ (statics * (surface.kinds == kind)) for kind in (0, 1)])

    def field(self) -> np.ndarray:
        """The smooth delay of the known and then the wanted traces."""
        return self._surface.splines @ self._values[self._field]

    def doubt(self) -> np.ndarray:
        """The expected square of the error in the time of the known and then the wanted traces.

        The long waves of the statics look like the field, moveout or structure. What is wrongly left of them is carried
        to the new traces, or is missing there. On a station that does no harm, since its own static makes up for it.
        """
        members = self._design[:, self._groups]
        total = (members.T @ members).multiply(self._covariance[self._groups, self._groups]).sum()
        detail = self._detail @ self._surface.cosines  # within a group, the statics take what the field gets wrong
        total += self._members.sum(0) @ np.vecdot(detail @ self._covariance[self._field, self._field], detail)
        return total / members.shape[0] * (1 - self._surface.stations.sum(1) / 2)

    def fit(self, measured: np.ndarray, expected: np.ndarray) -> None:
        """Renew the unknowns, and then their variances, from the `measured` delays of the known traces.

        What those differ by from the `expected` ones is taken for noise.
        """
        pilot = self._pilot
        noise = np.mean(pilot.trust * pilot.seen(measured - expected) ** 2) + (LEAST_NOISE * pilot.period) ** 2
        self._fit_within_groups(measured, noise)
        variance = np.r_[self._of_statics[self._kinds] * self._spread, self._of_smooth]
        covariance = inverse(self._normal / noise + np.diag(1 / variance))
        right = self._design.T @ (pilot.trust * pilot.seen(measured - self._within_groups()))
        amounts = covariance @ self._by_cosines(right) / noise
        self._values, self._covariance = amounts.copy(), covariance
        self._values[self._field] = self._surface.cosines @ amounts[self._field]
        self._learn(amounts**2, np.maximum(1 - covariance.diagonal() / variance, 1e-9))
        self._fit_within_groups(measured, noise)

    def _learn(self, squares: np.ndarray, resolution: np.ndarray) -> None:
        """MacKay's update: a variance is the sum of the squared amounts, over the number that the data decide."""
        groups, field, moveout = self._groups, self._field, self._moveout
        shown, decided = (np.bincount(self._kinds, x, 2) for x in (squares[groups] / self._spread, resolution[groups]))
        of_statics = shown / (decided + 1e-9)
        shape = self._shape * (squares[field] / self._shape).sum() / resolution[field].sum() + 1e-30
        shown, decided = (np.bincount(self._rings, x) for x in (squares[field] / shape, resolution[field]))
        of_field = shape * ((shown + BELIEF) / (decided + BELIEF))[self._rings]
        of_moveout = np.full_like(squares[moveout], squares[moveout].sum() / (resolution[moveout].sum() + 1e-9))
        limits = np.square(np.array([LEAST, LARGEST]) * self._pilot.period)
        self._of_statics, self._of_smooth = np.clip(of_statics, *limits), np.clip(np.r_[of_field, of_moveout], *limits)

    def _within_groups(self) -> np.ndarray:
        """The part of each known trace's delay that the means of its two groups leave out."""
        return self._members @ (self._own + self._detail @ self._values[self._field])

    def _fit_within_groups(self, measured: np.ndarray, noise: float) -> None:
        """Neighbours differ by nothing that is smooth, so the mean lag of each station is enough for that."""
        pilot, surface = self._pilot, self._surface
        for kind, variance in enumerate(self._of_statics):
            means = self._own + self._members.T @ (pilot.trust * pilot.seen(measured - self.fitted)) / self._weights
            own = means * variance / (variance + noise / self._weights)
            self._own = np.where(surface.kinds == kind, own - surface.groups @ (self._means @ own), self._own)

    def _by_cosines(self, rows: np.ndarray) -> np.ndarray:
        """Turn the `rows` that belong to the knots into those of the cosines, in place."""
        rows[self._field] = self._surface.cosines.T @ rows[self._field]
        return rows
