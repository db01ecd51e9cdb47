"""A subspace of the controls on which Dᵀ is known. All that is exact about the indices is here."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from hdsa._algebra import conventional_signs, extend_basis, weighted_qr
from hdsa._indices.problem import AnalysisOptions, Derivative
from hdsa._operators import Array, Block, random_block
from hdsa.linalg import gsvd


class Factors(NamedTuple):
    """Q Qᵀ S D = U diag(sigma) (TV)ᵀ."""

    U: Block
    sigma: Array
    V: Block
    TV: Block


@dataclass(frozen=True)
class Subspace:
    """An S-orthonormal Q, with F = DᵀSQ and Z = T⁻¹F. Every method is collective."""

    of: Derivative
    Q: Block
    SQ: Block
    F: Block
    Z: Block

    @classmethod
    def from_gsvd(cls, of: Derivative, options: AnalysisOptions) -> Self:
        """All k + p columns of the randomized GSVD."""
        if of.covariance is not None:
            return cls._by_covariance(of, options)
        found = gsvd(
            of.D,
            of.S,
            of.T,
            rank=options.rank + options.oversampling,
            oversampling=0,
            iterations=options.iterations,
            seed=options.seed,
            preconditioner="diagonal",
        )
        of.applications["gsvd"] += found.applications["A"] + found.applications["AT"]
        Z = found.V * found.sigma
        return cls(of, found.U, of.S.apply(found.U), of.T.apply(Z), Z)

    @classmethod
    def _by_covariance(cls, of: Derivative, options: AnalysisOptions) -> Self:
        """The same iteration for T = C⁻¹. C may be singular, so only the left basis is formed."""
        parameters = of.D.columns
        width = min(options.rank + options.oversampling, *of.D.shape)
        Z = np.array(of.preimages(random_block(parameters, width, (options.seed, 0))))
        for name, numbers in of.quantities.items():
            # Like a draw from the prior, each quantity gets entries of size 1.
            own = Z[of.rows_of(name)]
            own /= np.sqrt(parameters.sum(np.sum(own**2)) / (len(numbers) * width))
        for _ in range(options.iterations + 1):
            Q, SQ, _ = weighted_qr(of.apply(Z, "gsvd"), of.S.apply, of.D.rows)
            F = of.apply_transpose(SQ, "gsvd")
            Z = of.preimages(F)
        return cls(of, Q, SQ, F, Z)

    @classmethod
    def whole(cls, of: Derivative) -> Self:
        """The whole range of D: one product for each control, or each parameter if fewer."""
        controls, parameters = of.D.rows, of.D.columns
        if parameters.size < of.free_count:
            Q, SQ, R = weighted_qr(of.apply(parameters.identity(), "exact"), of.S.apply, controls)
            F = R.T[parameters.local]
        else:
            Q, SQ, _ = weighted_qr(free_directions(of), of.S.apply, controls)
            F = of.apply_transpose(SQ, "exact")
        if of.covariance is None:  # No product follows, and solves with T need the room.
            of.rest()
        return cls(of, Q, SQ, F, of.preimages(F))

    @property
    def size(self) -> int:
        return self.Q.shape[1]

    def extended(self, directions: Block, purpose: str) -> Self:
        """With those of `directions` that it lacks, at one product each."""
        Q, SQ, _ = extend_basis(self.Q, self.SQ, directions, self.of.S.apply, self.of.D.rows)
        if Q.shape[1] == self.size:
            return self
        F = self.of.apply_transpose(SQ[:, self.size :], purpose)
        return type(self)(
            self.of, Q, SQ, np.hstack([self.F, F]), np.hstack([self.Z, self.of.preimages(F)])
        )

    def captured(self) -> Array:
        """‖QQᵀSD e_i‖² for each local parameter."""
        return np.einsum("ij,ij->i", self.F, self.F)

    def leading_pair(self, name: str) -> tuple[float, Array]:
        """The largest σ² of one quantity within the subspace, and its left vector in Q."""
        rows = self.of.rows_of(name)
        gram = self.of.D.columns.inner(self.F[rows], self.Z[rows])
        values, vectors = np.linalg.eigh((gram + gram.T) / 2)
        return max(float(values[-1]), 0.0), vectors[:, -1]

    def factors(self) -> Factors:
        """From the eigenvectors of FᵀT⁻¹F. Singular values below 1e-7 σ₁ are mostly rounding."""
        parameters = self.of.D.columns
        gram = parameters.inner(self.F, self.Z)
        left = np.linalg.eigh((gram + gram.T) / 2)[1][:, ::-1][:, : parameters.size]
        left = left * conventional_signs(self.Q @ left, self.of.D.rows)
        TV, V = self.F @ left, self.Z @ left
        # These lengths lose far fewer digits than the eigenvalues do.
        sigma = np.minimum.accumulate(np.sqrt(abs(parameters.dots(TV, V))))
        scale = np.divide(1, sigma, out=np.zeros_like(sigma), where=sigma > 0)
        V *= scale
        TV *= scale
        return Factors(self.Q @ left, sigma, V, TV)


def free_directions(of: Derivative) -> Block:
    """A unit vector for each control that can move; one for the first control if none can."""
    layout = of.D.rows
    free = np.flatnonzero(layout.gather(of.free))
    return layout.identity(free if len(free) else slice(1))
