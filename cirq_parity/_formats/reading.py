"""What a reader hands on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

RawTerm = tuple[tuple[Any, ...], float]


@dataclass(frozen=True)
class Reading:
    """A problem as its file states it.

    Attributes:
        terms: The objective in the file's own sense; the empty term is a constant.
        binary: Whether the terms multiply 0/1 variables and not spins.
        maximize: Whether the file asks for a maximum.
        variables: Variables the file declares, whether or not a term has them.
        products: Sets of spins, each with the sign their product must have.
    """

    terms: Sequence[RawTerm]
    binary: bool = False
    maximize: bool = False
    variables: Sequence[Any] = ()
    products: Sequence[RawTerm] = field(default_factory=list)
