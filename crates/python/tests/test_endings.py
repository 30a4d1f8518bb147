"""What could end the interpreter or keep it waiting: a lack of memory, and signals."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from conftest import SQUARE, SQUARE_FACES, assert_same, translation

import zscale

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="memory is capped as on Linux")

UNDER_A_CAP = """
import resource, sys
import numpy as np, pytest, zscale

small = lambda: zscale.render(sys.argv[1], size=(16, 16), threads=2).color
expected = small()
{prepare}
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + (100 << 20),) * 2)
with pytest.raises(MemoryError):
    {work}
assert (small() == expected).all()
"""

# A mask gets every mipmap level, however small the picture.
MASK = "zscale.Material(color_map=pixels, alpha_mode='mask')"
TEXTURED = f"zscale.Mesh(np.eye(3), [[0, 1, 2]], uvs=np.eye(3, 2), material={MASK})"


@pytest.mark.parametrize(
    ("prepare", "work"),
    [
        ("", "zscale.render(sys.argv[1], size=(16384, 16384), threads=2)"),
        (
            f"pixels = np.zeros((4096, 8192, 4), np.uint8); mesh = {TEXTURED}",
            "zscale.render(mesh, size=(8, 8), threads=2)",
        ),
        ("points = np.zeros((6 << 20, 3), np.float32)", "zscale.Mesh(points)"),
        ("scene = zscale.load(sys.argv[1], threads=2)", "[scene.add(scene) for _ in range(40)]"),
        # The TOML parser is not ready for a refusal.
        ("text = b'version = 1\\neye = [' + b'0,' * (8 << 20)", "zscale.load(text, threads=2)"),
    ],
    ids=["picture", "mipmaps", "mesh", "nodes", "dependency"],
)
def test_a_lack_of_memory_raises_and_the_interpreter_goes_on(model_file, prepare, work):
    script = UNDER_A_CAP.format(prepare=prepare, work=work)
    subprocess.run([sys.executable, "-c", script, model_file], check=True, timeout=60)


def test_a_signal_ends_a_render_and_its_work(model_file):
    # Hours of work, which only the signal ends.
    veils, veil = zscale.Scene(), zscale.Mesh(SQUARE, SQUARE_FACES, colors=np.full((4, 4), 0.01))
    for index in range(1000):
        veils.add(veil, transform=translation(0, 0, index / 1000))
    expected = zscale.render(model_file, size=(16, 16))

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            veils.render(size=(4096, 4096), aa="ssaa4", depth=False)
    finally:
        signal.signal(signal.SIGINT, usual)
    # A fork waits until no work is running.
    zscale._native.before_fork()
    zscale._native.after_fork_in_parent()
    assert_same(zscale.render(model_file, size=(16, 16)), expected)
