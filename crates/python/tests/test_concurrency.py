import multiprocessing
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from conftest import HEAD_ON, QUARTERS, SQUARE, SQUARE_FACES, SQUARE_UVS, assert_same, translation

import zscale

# Only a hang takes this long.
PATIENCE = 60

# Wider than a tile, so that the work is shared among threads.
VIEW = {"size": (72, 12), "aa": "none"}

can_fork = pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="there is no fork here")
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork.*:DeprecationWarning")


def view(scene, azimuth):
    return scene.render(**VIEW, orbit=(azimuth, 20))


def use_everything(scene, path, connection, depth):
    """Each call that starts threads; and again in a child of this process."""
    many_points = zscale.Scene()
    many_points.add(zscale.Mesh(np.ones((70_000, 3))))
    assert many_points.bounds.all()
    frame = view(scene, 30)
    assert_same(view(zscale.load(path), 30), frame)
    assert frame._repr_png_()
    if depth:
        assert_same(in_child("fork", use_everything, scene, path, depth - 1), frame)
    connection.send(frame)


def in_child(method, work, scene, path, depth):
    context = multiprocessing.get_context(method)
    ours, theirs = context.Pipe()
    child = context.Process(target=work, args=(scene, path, theirs, depth))
    child.start()
    theirs.close()
    try:
        assert ours.poll(PATIENCE), "the child hangs"
        return ours.recv()
    finally:
        child.kill()
        child.join()


def test_the_gil_is_released_while_drawing(scene_file):
    scene, started, stop = zscale.load(scene_file), threading.Event(), threading.Event()

    def draw_until_stopped():
        started.set()
        return any(scene.render() and stop.is_set() for _ in range(200))

    # No thread now loses the GIL unless it lets go.
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        with ThreadPoolExecutor(1) as pool:
            stopped = pool.submit(draw_until_stopped)
            started.wait()
            stop.set()
            assert stopped.result()
    finally:
        sys.setswitchinterval(usual)


def test_threads_share_a_scene_that_was_never_drawn(scene_file):
    scene, azimuths = zscale.load(scene_file), range(0, 360, 30)
    with ThreadPoolExecutor(len(azimuths)) as pool:
        frames = list(pool.map(lambda azimuth: view(scene, azimuth), azimuths))
    for azimuth, frame in zip(azimuths, frames, strict=True):
        assert_same(frame, view(scene, azimuth))


def test_a_frame_shows_the_scene_at_one_moment():
    scene = zscale.Scene()
    node = scene.add(zscale.Mesh(SQUARE, SQUARE_FACES))
    with ThreadPoolExecutor(2) as pool:
        frames = [pool.submit(scene.render, **HEAD_ON) for _ in range(10)]
        while not all(frame.done() for frame in frames):
            node.transform = translation(0, 0, 1 - node.transform[2, 3])
    for frame in frames:
        assert set(frame.result().depth.round(3).flat) in ({4}, {5})


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_a_child_draws_after_its_parent_has(scene_file, method):
    scene = zscale.load(scene_file)
    expected = view(scene, 30)
    many_points = zscale.Scene()
    many_points.add(zscale.Mesh(np.ones((70_000, 3))))
    assert many_points.bounds.all() and expected._repr_png_()
    assert_same(in_child(method, use_everything, scene, scene_file, int(method == "fork")), expected)
    assert_same(view(scene, 30), expected)


def draw_newest(scenes, _path, connection, _depth):
    connection.send(view(scenes[-1], 30))


@can_fork
def test_a_fork_is_safe_while_another_thread_prepares_a_scene():
    def fresh():
        scene, material = zscale.Scene(), zscale.Material(color_map=np.tile(QUARTERS, (32, 32, 1)))
        scene.add(zscale.Mesh(SQUARE, SQUARE_FACES, uvs=SQUARE_UVS, material=material))
        return scene

    scenes, stop = [fresh()], threading.Event()
    expected = view(scenes[0], 30)

    def keep_drawing():
        while not stop.is_set():
            scenes[0] = fresh()
            view(scenes[0], 30)

    with ThreadPoolExecutor(1) as pool:
        drawing = pool.submit(keep_drawing)
        try:
            for _ in range(8):
                assert_same(in_child("fork", draw_newest, scenes, None, 0), expected)
        finally:
            stop.set()
        drawing.result()
