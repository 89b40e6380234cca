"""Pickles: new ones name public classes only, and those of version 1 keep opening.

Version 1 names the private modules of the first release. Each such name is made to lead to the
class that has taken its place, or to a stand-in.
"""

import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from knapcut._closure.evidence import Evidence, StoredProof, Witness
from knapcut._core import origins
from knapcut._sets.exact_lp import Term


class _Ignored:
    """Attributes that are read once, or that were only a cache."""


class _Fields(tuple[Any, ...]):
    """Stands in for a named tuple."""

    def __new__(cls, *fields: object) -> "_Fields":
        return super().__new__(cls, fields)


class _FirstEvidence(Evidence):
    def __setstate__(self, state: tuple[dict[str, Any], list[Any]]) -> None:
        fields, cuts = state
        for cut, origin in cuts:
            vars(cut)["_origin"] = origins.from_plain(origins.to_plain(origin))  # with new fields
        proof, witness = fields["proof"], fields["witness"]
        self.model, self.fixings = fields["model"], fields["fixings"]
        self.proof = proof and StoredProof((*proof.row_multipliers.items(), *proof.cut_multipliers))
        self.witness = witness and Witness.from_plain(*witness)


_PUBLIC_NAMES = {
    "_cut": "Cut CutoffCut",
    "_errors": "InputError",
    "_enumeration.point_list": "PointList",
    "_fenchel.results": "Combination Maximum Separation",
    "_knapsack.knapsack": "Knapsack",
    "_plugins.float_cuts": "FloatCut",
    "_solving.result": "Answer",
}
_PRIVATE_NAMES: dict[str, Mapping[str, object]] = {
    "_origins": {
        name: getattr(origins, name)
        for name in ("CardinalityOrigin", "Derivation", "EnumerationOrigin", "RowOrigin")
    },
    "_closure.result": {"Evidence": _FirstEvidence},
    "_closure.proving": {"Membership": _Fields, "Witness": _Fields},
    "_lp.program": {"DualBound": _Ignored},
    "_fenchel.exact_lp": {"Term": Term},
    "_knapsack.kernel": {"StandardKnapsack": _Fields},
    "_knapsack.standard_form": {"StandardForm": _Ignored},
    "_knapsack.face": {"Shape": _Ignored},
}


def publish(public: Mapping[str, object]) -> None:
    """Takes the names of the package's root."""
    for value in public.values():
        if isinstance(value, type):
            value.__module__ = "knapcut"
    moved = {
        module: {name: public[name] for name in names.split()}
        for module, names in _PUBLIC_NAMES.items()
    }
    for module, names in (moved | _PRIVATE_NAMES).items():
        full_name = f"knapcut.{module}"
        vars(sys.modules.setdefault(full_name, ModuleType(full_name))).update(names)
