"""Archives as Python writes them, and JPEG and WebP as Pillow reads them."""

import gzip
import io
import tarfile
import zipfile

import numpy as np
import pytest
from PIL import Image

import zscale

OBJ = b"v 0 0 0\nv 1 0 0\nv 0 0 2\nf 1 2 3\n"
STL = b"solid\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 0 3\nendloop\nendfacet\nendsolid\n"
BALL = b"version = 1\nsize = [97, 61]\n[[primitive]]\ntype = 'sphere'\n"
FILES = {"long" * 30 + "/a.obj": OBJ, "d\u00e9j\u00e0/b.stl": STL}


def packed(kind):
    file = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in FILES.items():
                archive.writestr(name, content)
    else:
        with tarfile.open(fileobj=file, mode="w:gz", format=kind) as archive:
            for name, content in FILES.items():
                member = tarfile.TarInfo(name)
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


@pytest.mark.parametrize("kind", ["zip", tarfile.USTAR_FORMAT, tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_an_archives_model_is_chosen(kind):
    with pytest.warns(zscale.LoadWarning, match="several models"):
        np.testing.assert_array_equal(zscale.load(packed(kind), up_axis="auto").bounds[1], [1, 0, 2])
    chosen = zscale.load(packed(kind), entry="d\u00e9j\u00e0/b.stl", up_axis="auto")
    np.testing.assert_array_equal(chosen.bounds[1], [1, 3, 0])


def test_a_gzipped_model_is_read():
    np.testing.assert_array_equal(zscale.load(gzip.compress(OBJ)).bounds[1], [1, 0, 2])


@pytest.mark.parametrize("name", ["a.jpg", "a.webp"])
def test_quality_is_the_renders_or_the_saves(name, tmp_path):
    def saved(frame, **options):
        frame.save(tmp_path / name, **options)
        return np.asarray(Image.open(tmp_path / name).convert("RGBA")).astype(int)

    plain, poor = zscale.render(BALL), zscale.render(BALL, quality=20)
    np.testing.assert_array_equal(saved(poor), saved(plain, quality=20))
    assert abs(saved(poor, quality=98) - plain.color).mean() < min(1.5, abs(saved(poor) - plain.color).mean())
    with pytest.raises(ValueError, match="from 1 to 100"):
        plain.save(tmp_path / name, quality=0)


def test_webp_keeps_alpha_and_jpeg_shows_white(tmp_path):
    frame = zscale.render(BALL, background="transparent")
    for name, quality in [("exact.webp", None), ("small.webp", 60), ("a.jpg", None)]:
        frame.save(tmp_path / name, quality=quality)
    np.testing.assert_array_equal(np.asarray(Image.open(tmp_path / "exact.webp")), frame.color)
    np.testing.assert_array_equal(np.asarray(Image.open(tmp_path / "small.webp"))[..., 3], frame.color[..., 3])
    assert Image.open(tmp_path / "a.jpg").getpixel((0, 0)) == (255, 255, 255)
