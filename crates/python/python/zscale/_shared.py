"""What meshes and materials have in common: scenes hold copies of them, which must follow each change."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar
from weakref import WeakSet

from . import _native
from ._source import Source

if TYPE_CHECKING:
    from ._contents import Contents

_Self = TypeVar("_Self", bound="Shared")


class Origin(NamedTuple):
    """A mesh or material of a file, by its place in the order in which they are read."""

    source: Source
    position: int


class Shared:
    """It is a base, which never changes, and the changes made to it.

    The base of one from a file stays out of a pickle, and is read again when it is needed.
    """

    # A misspelt attribute would otherwise be set, and do nothing.
    __slots__ = ("__weakref__", "_base", "_changes", "_current", "_origin", "_users")

    _base: Any
    _changes: dict[str, Any]
    _current: Any
    _origin: Origin | None
    _users: WeakSet[Contents]

    def _start(self, base: object, origin: Origin | None = None) -> None:
        self._base, self._origin, self._changes, self._current = base, origin, {}, None
        self._users = WeakSet()

    def _find_base(self, loaded: _native.Scene, position: int) -> object:
        raise NotImplementedError

    def _build(self, changes: dict[str, Any]) -> Any:
        raise NotImplementedError

    def _built(self) -> Any:
        if self._current is None:
            self._current = self._build(self._changes)
        return self._current

    def _based(self, loaded: _native.Scene | None = None) -> Any:
        """`loaded` is the file as it is read, if that is at hand."""
        if self._base is None and self._origin is not None:
            source, position = self._origin
            self._base = self._find_base(loaded or _native.load(source, None)[0], position)
        return self._base

    def _state(self) -> dict[str, Any]:
        slots = (name for kind in type(self).__mro__ for name in getattr(kind, "__slots__", ()))
        return {name: getattr(self, name) for name in slots if name not in ("__weakref__", "_users")}

    def __getstate__(self) -> dict[str, Any]:
        return self._state() | {"_current": None} | ({} if self._origin is None else {"_base": None})

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)
        self._users = WeakSet()

    def __copy__(self: _Self) -> _Self:
        twin = object.__new__(type(self))
        twin.__setstate__(self._state())
        return twin

    def __deepcopy__(self: _Self, memo: dict[int, object]) -> _Self:
        return copy.copy(self)
