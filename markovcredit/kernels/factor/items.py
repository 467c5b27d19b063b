"""Items tied by a normal factor Z: item i is present if a_i Z + b_i ε_i ≤ c_i."""

from typing import NamedTuple

import numpy as np

from ...arithmetic import Arithmetic, Array, FloatArray, Symbols
from ..independent import independent_sum
from ..lattice import Lattice
from ..loops.cores import in_parts
from ..loops.normal import normal_sums, normal_table
from ..special import normal_density, normal_tails

_SHORT_LAW = 256  # states; for longer laws, vector instructions along one law are as fast


class Factor(NamedTuple):
    """A row for each item, or one for all. Thresholds have a column for each case (a date)."""

    loadings: Array  # a
    residuals: Array  # b = √(1 - a²)
    thresholds: Array  # c, and 0 where the item is certain either way
    certain: Array  # 1 where it is surely present, -1 where it is surely absent, or else 0

    @property
    def cases(self) -> int:
        return self.thresholds.shape[1]

    @property
    def offsets(self) -> FloatArray:
        """In floats, an item is present with the chance Φ(offset - slope · z)."""
        offsets: FloatArray = self.thresholds / self.residuals[:, None]
        offsets[self.certain == 1] = np.inf
        offsets[self.certain == -1] = -np.inf
        return offsets

    @property
    def slopes(self) -> FloatArray:
        return self.loadings / self.residuals

    def case(self, j: int) -> "Factor":
        return self._replace(thresholds=self.thresholds[:, [j]], certain=self.certain[:, [j]])

    def in_floats(self) -> "Factor":
        return Factor(*(field.astype(float) for field in self))

    def scaled(self, scales: Array) -> "Factor":
        """Each case once for each scale, with its thresholds multiplied by that."""
        thresholds = self.thresholds[:, :, None] * scales
        return self._replace(
            thresholds=thresholds.reshape(len(self.loadings), -1),
            certain=self.certain.repeat(len(scales), axis=1),
        )

    def integrand(self, ar: Arithmetic, lattice: Lattice, z: Array) -> Array:
        """The laws given Z = z times the density of z, by state, case and node.

        ``z`` is a vector of nodes, or has a row of them for each case.
        """
        if ar.is_compiled and self._has_short_laws(lattice):
            return self._compiled_laws(lattice, z) * normal_density(ar, z)
        p, q = self.chances(ar, z)
        rows, cases, nodes = p.shape
        laws = independent_sum(ar, p.reshape(rows, -1), q.reshape(rows, -1), lattice)
        return laws.reshape(lattice.size, cases, nodes) * normal_density(ar, z)

    def _has_short_laws(self, lattice: Lattice) -> bool:
        """Whether `normal_sums` applies, and is the fastest way: like items have a binomial law."""
        is_short = lattice.excess is None and 1 < lattice.size <= _SHORT_LAW
        return is_short and len(self.loadings) > 1 and bool(self.residuals.all())

    def _compiled_laws(self, lattice: Lattice, z: FloatArray) -> FloatArray:
        by_weight = np.argsort(lattice.steps, kind="stable")  # since the loop joins equal weights
        steps = lattice.steps[by_weight]
        offsets = self.offsets[by_weight]
        slopes = self.slopes[by_weight]
        nodes = z.shape[-1]
        case_of = np.arange(self.cases).repeat(nodes)
        every_z = np.broadcast_to(z, (self.cases, nodes)).ravel()
        table = normal_table()

        def laws(begin: int, end: int) -> FloatArray:
            lanes = case_of[begin:end], every_z[begin:end]
            return normal_sums(table, offsets, slopes, *lanes, steps, lattice.size)

        parts = in_parts(laws, len(every_z), len(every_z) * len(offsets) * lattice.size)
        joined = np.hstack(parts) if len(parts) > 1 else parts[0]
        return joined.reshape(-1, self.cases, nodes)

    def chances(self, ar: Arithmetic, z: Array) -> tuple[Array, Array]:
        """p = Φ((c - a z) / b) and q = 1 - p, by item, case and node. Where b = 0, Φ is a step."""
        is_step = np.asarray(self.residuals == 0, dtype=bool)
        b = np.where(is_step, 1, self.residuals)[:, None, None]
        margin = self.thresholds[:, :, None] / b - self.loadings[:, None, None] / b * z
        p, q = normal_tails(ar, margin)
        if is_step.any():
            p[is_step] = _step(ar, margin[is_step])
            q[is_step] = 1 - p[is_step]

        present = self.certain == 1
        absent = self.certain == -1
        p[present] = q[absent] = ar.number(1)
        p[absent] = q[present] = ar.number(0)
        return p, q


def _step(ar: Arithmetic, margin: Array) -> Array:
    if isinstance(ar, Symbols):
        return ar.apply("Heaviside", margin)
    return np.where(margin > 0, ar.array([1]), ar.array([0]))
