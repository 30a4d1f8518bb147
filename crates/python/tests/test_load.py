import numpy as np
import pytest
from conftest import TETRAHEDRON, assert_same

import zscale

SMALL = {"size": (16, 12)}

TWO_SCENES = b"""{"asset": {"version": "2.0"}, "nodes": [{"name": "a"}, {"name": "b"}],
    "scenes": [{"nodes": [0]}, {"name": "second", "nodes": [1]}]}"""


@pytest.mark.parametrize("form", [bytes, bytearray, memoryview])
def test_bytes_load_as_their_file_does(model_file, form):
    assert_same(zscale.render(form(model_file.read_bytes()), **SMALL), zscale.render(model_file, **SMALL))


def test_files_at_fault_give_ordinary_exceptions(model_file, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.glb"):
        zscale.load(tmp_path / "absent.glb")
    (tmp_path / "bad.glb").write_bytes(b"glTF\x02\0\0\0\xff")
    with pytest.raises(ValueError, match=r"bad\.glb"):
        zscale.load(tmp_path / "bad.glb")
    (tmp_path / "jail").mkdir()
    with pytest.raises(PermissionError):
        zscale.load(model_file, root=tmp_path / "jail")
    with pytest.raises(TypeError, match="path or bytes"):
        zscale.load(3)


def test_a_large_texture_is_drawn_and_its_damage_reported_as_after_a_load(tmp_path):
    (tmp_path / "m.mtl").write_text("newmtl a\nmap_Kd t.png\n")
    model = b"mtllib m.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nf 1/1 2/2 3/3\n"
    texture = tmp_path / "t.png"
    zscale.render(TETRAHEDRON.encode(), size=(800, 700)).save(texture)
    expected = zscale.load(model, base_folder=tmp_path).render(**SMALL).color
    assert (zscale.render(model, base_folder=tmp_path, **SMALL).color == expected).all()

    texture.write_bytes(texture.read_bytes()[:-999])
    with pytest.warns(zscale.LoadWarning, match=r"t\.png") as caught:
        zscale.render(model, base_folder=tmp_path, **SMALL)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(ValueError, match=r"t\.png"):
        zscale.render(model, base_folder=tmp_path, strict=True, **SMALL)
    with pytest.warns(zscale.LoadWarning), pytest.raises(ValueError, match="no view"):
        zscale.render(model, base_folder=tmp_path, view="absent", **SMALL)


def test_a_missing_material_warns_or_is_refused(tmp_path):
    model = f"mtllib red.mtl\nusemtl red\n{TETRAHEDRON}".encode()
    with pytest.warns(zscale.LoadWarning, match="red") as caught:
        zscale.load(model, base_folder=tmp_path)
    assert caught[0].filename == __file__
    with pytest.raises(OSError, match=r"red\.mtl"):
        zscale.load(model, base_folder=tmp_path, strict=True)

    (tmp_path / "red.mtl").write_text("newmtl red\nKd 1 0 0\n")
    red, green, *_ = zscale.render(model, base_folder=tmp_path, strict=True, **SMALL).color[6, 8].tolist()
    assert red > 2 * green


def test_the_up_axis_crease_angle_and_scene_apply(model_file):
    np.testing.assert_array_equal(zscale.load(model_file, up_axis="z").bounds, [[0, 0, -1], [1, 1, 0]])

    def shades(**options):
        normals = zscale.render(model_file, normals=True, **SMALL, **options).normals
        return len(np.unique(normals.reshape(-1, 3).round(2), axis=0))

    assert shades() <= 5 < shades(crease_angle=180)
    for choice, expected in [(None, "a"), (1, "b"), ("second", "b")]:
        assert [node.name for node in zscale.load(TWO_SCENES, scene=choice).nodes] == [expected]
    with pytest.raises(TypeError, match="`up_axis` applies only"):
        zscale.render(zscale.Scene(), up_axis="z")


@pytest.mark.parametrize(
    "name",
    ["file_bytes", "geometry_bytes", "texture_bytes", "instances", "placed_primitives", "picture_pixels"],
)
def test_a_limit_applies_under_its_own_name(model_file, tmp_path, name):
    path = tmp_path / "limited.scene.toml"
    path.write_text(f"""version = 1
        size = "8x8"
        model = [{{ path = "{model_file.name}" }}]
        primitive = [{{ type = "box", material = {{ color-map = {{ checker = ["#000000", "#ffffff"] }} }} }}]""")
    assert zscale.load(path, limits={name: 10**9}).triangle_count == 16
    with pytest.raises(ValueError, match=name):
        zscale.load(path, limits={name: 1}, strict=True)


def test_a_wrong_limit_is_refused(model_file):
    for limits in [{"bytes": 1}, {"instances": -1}]:
        with pytest.raises(ValueError, match="limit"):
            zscale.load(model_file, limits=limits)
