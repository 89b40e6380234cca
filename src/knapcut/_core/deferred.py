"""Results that make their tuples only when asked."""

import dataclasses
from typing import TYPE_CHECKING, Self

from knapcut._core.showing import Result

SOURCES = frozenset({"_arrays", "_inside", "_names", "_postponed", "_priced", "_row", "_x"})
"""The attributes that fields are made from. A pickle holds the fields in their place."""


class Deferred(Result):
    """For a frozen dataclass. A field without a value gets one from the method `_make_<field>`."""

    @classmethod
    def _with(cls, **attributes: object) -> Self:
        result = cls.__new__(cls)
        vars(result).update(attributes)
        return result

    def _own_attributes(self) -> dict[str, object]:
        """Those that are not made on demand, a subclass's too."""
        return {
            name: value
            for name, value in vars(self).items()
            if name not in SOURCES and not hasattr(type(self), f"_make_{name}")
        }

    def __getstate__(self) -> dict[str, object]:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return fields | self._own_attributes()

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.__dataclass_fields__})

    if not TYPE_CHECKING:  # or every misspelt attribute would pass

        def __getattr__(self, name: str) -> object:
            make = getattr(type(self), f"_make_{name}", None)
            if make is None:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return vars(self).setdefault(name, make(self))
