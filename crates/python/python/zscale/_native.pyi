from typing import TypeAlias, TypedDict, final

from ._light import Light
from ._material import MaterialFields
from ._source import Source
from .testing import _Case

__all__ = [
    "OUTPUT_VERSION",
    "VERSION",
    "Array",
    "Image",
    "Mesh",
    "Options",
    "Panorama",
    "Scene",
    "after_fork_in_child",
    "after_fork_in_parent",
    "before_fork",
    "check_golden",
    "check_source",
    "decode_srgb",
    "encode_exr",
    "encode_jpeg",
    "encode_png",
    "encode_webp",
    "load",
    "load_panorama",
    "option_table",
    "render",
    "save_depth",
    "write_file",
]

VERSION: str
OUTPUT_VERSION: int

@final
class Array:
    @property
    def __array_interface__(self) -> dict[str, object]: ...

@final
class Image:
    def __new__(cls, width: int, height: int, rgba: bytes) -> Image: ...

@final
class Mesh:
    def __new__(
        cls,
        positions: bytes,
        corners: int,
        indices: bytes,
        normals: bytes | None,
        uvs: bytes | None,
        colors: bytes | None,
    ) -> Mesh: ...

@final
class Panorama: ...

@final
class Options:
    def __new__(
        cls,
        texts: list[tuple[str, str]],
        panorama: Panorama | None,
        threads: int | None,
        simd: str,
        flow_to: Scene | None,
    ) -> Options: ...

@final
class Scene:
    def copy(self) -> Scene: ...
    def add_part(self, mesh: Mesh, material: MaterialFields) -> tuple[int, int]: ...
    def add_node(self, parts: list[tuple[int, int]], name: str) -> int: ...
    def add_scene(self, other: Scene, name: str) -> int: ...
    def add_light(self, given: Light, name: str) -> int: ...
    def node_count(self) -> int: ...
    def find(self, name: str) -> int | None: ...
    def name(self, node: int) -> str: ...
    def parent(self, node: int) -> int | None: ...
    def ids(self, node: int) -> list[int]: ...
    def transform(self, node: int) -> list[list[float]]: ...
    def set_transform(self, node: int, rows: list[list[float]]) -> None: ...
    def visible(self, node: int) -> bool: ...
    def set_visible(self, node: int, visible: bool) -> None: ...
    def triangle_count(self) -> int: ...
    def bounds(self) -> list[list[float]] | None: ...
    def views(self) -> list[str]: ...
    def animations(self) -> list[tuple[str, float]]: ...

class _Camera(TypedDict):
    size: list[int]
    intrinsics: list[float] | None
    distortion: list[float] | None
    extrinsics: list[list[float]]
    pose: list[list[float]]
    near: float
    far: float

_Mask: TypeAlias = tuple[int, tuple[int, int, int, int] | None, bytes]
_Object: TypeAlias = tuple[int, str, int | None, _Mask, _Mask]

class _Drawn(TypedDict):
    arrays: list[tuple[str, Array]]
    camera: _Camera
    warnings: list[str]
    empty: str | None
    quality: int | None
    depth_scale: float | None
    objects: list[_Object] | None

def option_table() -> list[tuple[str, str, list[str]]]: ...
def check_source(source: Source) -> None: ...
def load(source: Source, threads: int | None) -> tuple[Scene, list[str]]: ...
def load_panorama(path: str, threads: int | None) -> Panorama: ...
def render(scene: Scene, options: Options, view: str | None, outputs: list[str]) -> _Drawn: ...
def decode_srgb(values: bytes) -> bytes: ...
def encode_png(size: tuple[int, int], rgba: bytes, threads: int | None) -> bytes: ...
def encode_jpeg(size: tuple[int, int], rgba: bytes, quality: int | None) -> bytes: ...
def encode_webp(size: tuple[int, int], rgba: bytes, quality: int | None) -> bytes: ...
def encode_exr(size: tuple[int, int], linear: bytes, threads: int | None) -> bytes: ...
def save_depth(path: str, size: tuple[int, int], depth: bytes, scale: float | None) -> None: ...
def write_file(path: str, content: bytes) -> None: ...
def check_golden(case: _Case) -> str | None: ...
def before_fork() -> None: ...
def after_fork_in_parent() -> None: ...
def after_fork_in_child() -> None: ...
