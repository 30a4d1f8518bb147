"""glTF's metallic-roughness material and its extensions, from the library's table of properties."""

from __future__ import annotations

import inspect
import math
from typing import Any, Literal

from . import _colors, _native
from ._arrays import brief, number, numbers, suggestion, switch, word
from ._colors import Color
from ._shared import Origin, Shared
from ._texture import Pixels, Texture, to_texture

_TABLE = [(name.replace("-", "_"), field, kind, text) for name, field, kind, text in _native.material_table()]
_KINDS = {name: kind for name, _, kind, _ in _TABLE} | {"alpha_cutoff": "cutoff", "name": "text"}
_NAMES = {field: name for name, field, _, _ in _TABLE} | {name: name for name in _KINDS}
_MAPS = [name for name, kind in _KINDS.items() if kind == "map"]

# The factors that each map multiplies, where they would otherwise hide or dim it.
_FACTORS = {name: [name.removesuffix("_map")] for name in _MAPS if _KINDS.get(name[:-4]) in ("number", "rgb")}
_FACTORS["metallic_roughness_map"] = ["metallic", "roughness"]

_PLAIN = _native.Material()


class Material(Shared):
    """How a surface looks: glTF's metallic-roughness material. The default is a white, half-rough plastic.

    Each keyword is also an attribute. Setting one changes every mesh and node that has this material, in every scene.
    `copy.copy` gives one that stands alone.

    A colour is sRGB as "#RRGGBB", or linear as numbers from 0 to 1. A map is a `Texture`, what makes one, or None. It
    multiplies its factors, which beside a map default to 1.

    name: A name for people.
    alpha_mode: "opaque", "mask" or "blend". Default: mask if there is an `alpha_cutoff`; blend if `color` or the mesh's
        colours have an alpha below 1; else opaque.
    alpha_cutoff: The alpha below which a mask is absent. Default: 0.5.
    """

    __slots__ = ()

    def __init__(
        self,
        *,
        color: Color | None = None,
        metallic: float | None = None,
        roughness: float | None = None,
        emissive: Color | None = None,
        alpha_mode: Literal["opaque", "mask", "blend"] | None = None,
        alpha_cutoff: float | None = None,
        double_sided: bool = False,
        unlit: bool = False,
        color_map: Texture | Pixels | None = None,
        **others: Any,
    ) -> None:
        given = {"color": color, "metallic": metallic, "roughness": roughness, "emissive": emissive}
        others |= given | {"alpha_mode": alpha_mode, "alpha_cutoff": alpha_cutoff, "color_map": color_map}
        others |= {"double_sided": bool(double_sided), "unlit": bool(unlit)}
        for name in others:
            if name not in _NAMES:
                raise TypeError(f"unexpected keyword argument {name!r}{suggestion(name, _KINDS)}")
        self._start(None)
        self._changes = {_NAMES[name]: _checked(_NAMES[name], it) for name, it in others.items() if it is not None}
        self._built()

    @staticmethod
    def _of_file(base: _native.Material, origin: Origin) -> Material:
        material = object.__new__(Material)
        material._start(base, origin)
        return material

    def __getattr__(self, name: str) -> Any:
        if name not in _NAMES:
            raise AttributeError(f"a material has no property {name!r}{suggestion(name, _KINDS)}")
        name = _NAMES[name]
        kind, built = _KINDS[name], self._built()
        if kind == "text":
            return built.name()
        if kind in ("cutoff", "map") and name in self._changes:
            return self._changes[name]
        if kind in ("alpha", "cutoff"):
            return built.get("alpha_mode")[kind == "cutoff"]
        value = built.get(name)
        if kind == "map":
            return None if value is None else Texture._around(value)
        # A change to a list would be lost without a word.
        return value if kind == "switch" else value[0] if kind == "number" else tuple(value)

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_"):
            return object.__setattr__(self, name, value)
        if name not in _NAMES:
            raise AttributeError(f"a material has no property {name!r}{suggestion(name, _KINDS)}")
        name = _NAMES[name]
        value, users = _checked(name, value), list(self._users)
        if isinstance(value, Texture) and not all(user.has_uvs_for(self) for user in users):
            raise ValueError(f"`{name}` cannot be set: a mesh that has this material needs `uvs`")
        changes = self._changes | {name: value}
        if name == "alpha_cutoff":
            changes["alpha_mode"] = "mask"
        self._current, self._changes = self._build(changes), changes
        for user in users:
            user.refresh_material(self)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *_KINDS]

    def __repr__(self) -> str:
        return f"<zscale.Material {self.name!r}>"

    def _find_base(self, loaded: _native.Scene, position: int) -> _native.Material:
        return loaded.material(loaded.handles()[2][position])

    def _build(self, changes: dict[str, Any]) -> _native.Material:
        base: _native.Material = self._based() or _PLAIN
        values: dict[str, Any] = {name: it._native if isinstance(it, Texture) else it for name, it in changes.items()}
        for name, factors in _FACTORS.items():
            for factor in factors if changes.get(name) else ():
                # A file's own factor stays, unless nothing of the map would show.
                if self._origin is None or not any(base.get(factor)):
                    values.setdefault(factor, [1.0] * len(base.get(factor)))
        mode, cutoff = base.get("alpha_mode")
        if "alpha_cutoff" in values:
            mode, cutoff = "mask", values.pop("alpha_cutoff")
        elif mode == "opaque" and min(values.get("color", [])[3:], default=1) < 1:
            mode = "blend"
        values["alpha_mode"] = (values.get("alpha_mode", mode), cutoff)
        name = values.pop("name", base.name())
        return base.changed(name, list(values.items()))

    def _has_maps(self) -> bool:
        return any(self._built().get(name) is not None for name in _MAPS)

    def _under(self, translucent: bool) -> _native.Material:
        """For a mesh whose vertices' colours have an alpha below 1, or not."""
        blends = translucent and "alpha_mode" not in self._changes and self.alpha_mode == "opaque"
        built: _native.Material = self._build(self._changes | {"alpha_mode": "blend"}) if blends else self._built()
        return built


if Material.__doc__:
    _LINES = [f"{name}: {text}" for name, _, kind, text in _TABLE if kind != "alpha"]
    Material.__doc__ = "\n".join([inspect.cleandoc(Material.__doc__), *_LINES])


def _checked(name: str, value: Any) -> Any:
    """The value as `_build` takes it. The library checks each number's range."""
    kind = _KINDS[name]
    if kind == "map":
        return None if value is None else to_texture(value)
    if kind == "switch":
        return switch(name, value)
    if kind == "alpha":
        return word(name, value, "opaque", "mask", "blend")
    if kind == "cutoff":
        return number(name, value, 0)
    if kind == "text":
        if not isinstance(value, str):
            raise TypeError(f"`name` must be text, not {type(value).__name__}")
        return value
    if kind == "rgb":
        return _colors.factor(name, value, 3, math.inf)
    if kind == "rgba":
        # Without an alpha, a file's own stays.
        rgba = _colors.factor(name, value, 4)
        return rgba if len(value) in (4, len("#RRGGBBAA")) else rgba[:3]
    array = numbers(name, value)
    if array.ndim > 1 or array.size > 2:
        raise ValueError(f"`{name}` cannot be {brief(value)}")
    return [float(part) for part in array.ravel()]
