"""The optimization problem."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_parity._arguments import brief
from cirq_parity._errors import ProblemError
from cirq_parity._problem.spins import Spin, Term, as_spin, sorted_spins
from cirq_parity._problem.terms import (
    TermMap,
    TermsLike,
    binary_to_spin,
    checked_pairs,
    collect,
    spin_term,
    term_values,
)

Assignment = Mapping[Any, int] | ArrayLike


def _signed_products(pairs: list[tuple[Term, float]]) -> dict[Term, int]:
    signs: dict[Term, int] = {}
    for spins, sign in pairs:
        if sign not in (1, -1):
            raise ProblemError(f"The product {brief(spins)} must equal +1 or -1, not {sign:g}.")
        term = spin_term(spins)
        if not term and sign == -1:
            raise ProblemError(f"The product {brief(spins)} is always +1, never -1. Remove it.")
        if term and signs.setdefault(term, int(sign)) != sign:
            raise ProblemError(f"The product {brief(term)} is set to both +1 and -1. Remove one.")
    return signs


class Problem:
    """A polynomial in spins to be minimised, with side conditions. Immutable.

    Args:
        terms: Coefficients by tuple of spins, or (spins, coefficient) pairs. Repeated terms add
            up in any order of their spins, and a spin repeated within a term cancels.
        products: Tuples of spins, each with the sign that their product must have.
        offset: A constant added to the terms.
        spins: Spins to include although no term has them.
        maximize: Whether the terms and offset are an objective to maximise. They are then
            stored negated, so that `energy` is always minimised.

    Raises:
        ProblemError: A spin, a coefficient or a product is malformed.

    >>> problem = Problem({(1, 2): 1.0, (2, 1): 0.5, (3,): -1}, offset=2)
    >>> problem.terms
    {(3,): -1.0, (1, 2): 1.5}
    >>> problem.energy({1: +1, 2: -1, 3: +1})
    -0.5
    """

    def __init__(
        self,
        terms: TermsLike = (),
        products: TermsLike | None = None,
        offset: float = 0,
        *,
        spins: Iterable[Spin] = (),
        maximize: bool = False,
    ) -> None:
        pairs = checked_pairs(terms) + checked_pairs([((), offset)], "offset")
        product_pairs = checked_pairs(() if products is None else products, "product")
        named = {spin for key, _ in pairs + product_pairs for spin in key}
        sense = -1.0 if maximize else 1.0
        totals = collect((key, sense * value) for key, value in pairs)
        self._offset = totals.pop((), 0.0)
        self._terms = TermMap(totals)
        self._products = TermMap(_signed_products(product_pairs))
        self._spins = sorted_spins(named.union(map(as_spin, spins)))
        self._index = {spin: position for position, spin in enumerate(self._spins)}
        self._maximize = bool(maximize)
        self._binary = False

    @classmethod
    def from_binary(
        cls,
        terms: TermsLike = (),
        products: TermsLike | None = None,
        offset: float = 0,
        *,
        spins: Iterable[Spin] = (),
        maximize: bool = False,
    ) -> Self:
        """A problem on 0/1 variables x = (1 - s)/2, each named as its spin.

        The arguments are those of `Problem`. A variable repeated within a term counts once.
        Products are still on spins: -1 says that an odd number of the variables are 1.

        >>> Problem.from_binary({("x",): 1, ("y",): -2}).energy({"x": +1, "y": -1})
        -2.0
        """
        pairs = checked_pairs(terms)
        problem = cls(
            binary_to_spin(pairs),
            products,
            offset,
            spins=[*spins, *(spin for key, _ in pairs for spin in key)],
            maximize=maximize,
        )
        problem._binary = True
        return problem

    @property
    def spins(self) -> tuple[Spin, ...]:
        """Every spin, sorted: ints, strings, tuples, then qubits."""
        return self._spins

    @property
    def terms(self) -> Mapping[Term, float]:
        """The nonzero coefficients of the energy, by sorted tuple of spins."""
        return self._terms

    @property
    def offset(self) -> float:
        """The constant in the energy."""
        return self._offset

    @property
    def products(self) -> Mapping[Term, int]:
        """The sign required of each product of spins."""
        return self._products

    @property
    def maximize(self) -> bool:
        """Whether the user's objective is minus the energy."""
        return self._maximize

    @property
    def binary(self) -> bool:
        """Whether the problem was stated on 0/1 variables. It affects reports, not equality."""
        return self._binary

    def energy(self, assignment: Assignment) -> float:
        """The energy, offset included, of a mapping from spins to ±1 or a row in `spins` order."""
        return float(self.energies(self._row(assignment))[0])

    def objective(self, assignment: Assignment) -> float:
        """The value of `assignment` in the user's own sense: minus the energy if maximised."""
        return self._in_own_sense(self.energy(assignment))

    def is_feasible(self, assignment: Assignment) -> bool:
        """Whether `assignment` satisfies every side condition."""
        return bool(self._feasible(self._row(assignment))[0])

    def energies(self, spins: ArrayLike) -> NDArray[np.float64]:
        """The energy of each row of a shots x spins array of ±1."""
        columns = np.ascontiguousarray(self._rows(spins).T)
        totals = np.full(columns.shape[1], self._offset)
        products = term_values(self._terms, self._index, columns)
        for coefficient, values in zip(self._terms.values(), products, strict=True):
            totals += coefficient * values
        return totals

    def _in_own_sense(self, energy: float) -> float:
        return 0.0 - energy if self._maximize else energy

    def _feasible(self, spins: NDArray[np.int8]) -> NDArray[np.bool_]:
        holds = np.ones(len(spins), dtype=bool)
        products = term_values(self._products, self._index, spins.T)
        for sign, values in zip(self._products.values(), products, strict=True):
            holds &= values == sign
        return holds

    def _row(self, assignment: Assignment) -> NDArray[np.int8]:
        """One assignment as a 1 x spins array."""
        if isinstance(assignment, Mapping):
            if missing := [spin for spin in self._spins if spin not in assignment]:
                raise ProblemError(f"The assignment lacks spins {brief(missing)}. Give each ±1.")
            assignment = [assignment[spin] for spin in self._spins]
        return self._rows([assignment])

    def _rows(self, spins: Any) -> NDArray[np.int8]:
        rows = np.asarray(spins)
        if rows.ndim != 2 or rows.shape[1] != len(self._spins):
            raise ProblemError(
                f"Expected rows of {len(self._spins)} spins, not an array of shape {rows.shape}."
            )
        wrong = (rows != 1) & (rows != -1) | (rows.dtype == bool)
        if wrong.any():
            shot, column = np.argwhere(wrong)[0]
            raise ProblemError(
                f"Spin {brief(self._spins[column])} has the value {rows[shot, column]}. "
                "Spins are +1 or -1; for a bit x, use 1 - 2x."
            )
        return rows.astype(np.int8, copy=False)

    def _identity(self) -> tuple[Any, ...]:
        return self._spins, self._terms, self._offset, self._products, self._maximize

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        arguments = [repr({term: self._in_own_sense(c) for term, c in self._terms.items()})]
        named = {spin for term in (*self._terms, *self._products) for spin in term}
        optional = {
            "products": self._products,
            "offset": self._in_own_sense(self._offset),
            "spins": [spin for spin in self._spins if spin not in named],
            "maximize": self._maximize,
        }
        arguments += [f"{name}={value!r}" for name, value in optional.items() if value]
        return f"cirq_parity.Problem({', '.join(arguments)})"
