import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import dask
import numpy as np
import pytest
from conftest import TETRAHEDRON
from distributed import Client, LocalCluster, WorkerPlugin

import zscale
from zscale import Job, _native, render_jobs

SMALL = {"size": (16, 12)}

# The scheduler serves HTTP even with no dashboard, by default on a fixed port.
LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}


@pytest.fixture
def models(tmp_path):
    paths = [tmp_path / f"model{index}.obj" for index in range(4)]
    for index, path in enumerate(paths):
        path.write_text(TETRAHEDRON.replace("v 0 0 1", f"v 0 0 {index + 1}"))
    return paths


def views(models, folder, count=4):
    stems = [(model, view, folder / model.stem / str(view)) for view in range(count) for model in models]
    return [
        Job(model, f"{stem}.png", depth=f"{stem}.npy", orbit=(70 * view, 20), **SMALL) for model, view, stem in stems
    ]


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*") if path.suffix != ".tmp"}


def test_each_model_is_loaded_once_and_finished_work_is_skipped(models, tmp_path, monkeypatch):
    loads, load = [], _native.load
    monkeypatch.setattr(_native, "load", lambda source, threads: loads.append(source.content) or load(source, threads))
    jobs = views(models, tmp_path / "out")
    assert render_jobs(iter(jobs)).rendered == jobs
    assert loads == list(map(str, models))
    before = files(tmp_path / "out")

    loads.clear()
    os.remove(tmp_path / "out/model1/0.npy")
    (tmp_path / "out/model1/1.png").write_bytes(b"")
    report = render_jobs(jobs)
    assert (report.rendered, len(report.skipped), report.failed) == ([jobs[1], jobs[5]], 14, [])
    assert loads == [str(models[1])]
    assert files(tmp_path / "out") == before
    expected = zscale.render(models[1], orbit=(70, 20), **SMALL).depth
    np.testing.assert_array_equal(np.load(tmp_path / "out/model1/1.npy"), expected)


def test_failures_and_warnings_are_reported_and_stop_nothing(models, tmp_path):
    models[0].write_text("v 0 0 0\nf 1 2 nonsense\n")
    (tmp_path / "file").touch()
    jobs = [
        *views(models[:1], tmp_path / "out", 2),
        Job(models[1], tmp_path / "a.png", camera="absent", **SMALL),
        Job(models[1], tmp_path / "file/b.png", **SMALL),
        Job(models[1], tmp_path / "c.png", eye=(0, 0, 5), target=(0, 0, 9), **SMALL),
    ]
    report = render_jobs(jobs)
    assert [job for job, _ in report.failed] == jobs[:4] and report.rendered == jobs[4:]
    for (_, cause), words in zip(report.failed, ["model0.obj", "model0.obj", "no camera", "file"], strict=True):
        assert words in cause
    assert report.warnings == [(jobs[4], "the picture is empty: everything is behind the camera")]
    assert not (tmp_path / "out").exists()


def test_a_job_writes_each_label_as_a_render_gives_it(models, tmp_path):
    names = ["classes", "albedo", "uvs", "triangles", "barycentrics", "object_coords"]
    render_jobs([Job(models[0], tmp_path / "a.png", **{name: tmp_path / f"{name}.npy" for name in names}, **SMALL)])
    frame = zscale.render(models[0], **dict.fromkeys(names, True), **SMALL)
    for name in names:
        np.testing.assert_array_equal(np.load(tmp_path / f"{name}.npy"), getattr(frame, name))


def test_two_jobs_cannot_share_a_file(models, tmp_path):
    (tmp_path / "link").symlink_to(tmp_path)
    first = Job(models[0], tmp_path / "a.png", depth=tmp_path / "a.npy")
    for second in [Job(models[1], tmp_path / "link/a.png"), Job(models[1], "b.png", ids=tmp_path / "a.npy"), first]:
        with pytest.raises(ValueError, match=r"job 1 would write .* also an output of job 0"):
            render_jobs([first, second])
    assert not (tmp_path / "a.png").exists()


def test_a_wrong_job_is_refused_when_it_is_made():
    with pytest.raises(ValueError, match="`fov` cannot be"):
        Job("a.glb", "a.png", fov=200)
    with pytest.raises(ValueError, match=r"`depth` must end in \.npy"):
        Job("a.glb", "a.png", depth="depth.png")
    with pytest.raises(TypeError, match="path of a file"):
        Job("a.glb", "a.png", normals=True)


@contextlib.contextmanager
def cluster_that_dies(workers, is_fatal):
    """A worker is killed when a job is about to write into a folder for which `is_fatal` holds."""

    def hook(event, arguments):
        if event == "os.mkdir" and is_fatal(Path(arguments[0])):
            os.kill(os.getpid(), signal.SIGKILL)

    class Saboteur(WorkerPlugin):
        def setup(self, worker):
            sys.addaudithook(hook)

    with LocalCluster(n_workers=workers, threads_per_worker=1, **LOCAL) as cluster, Client(cluster) as client:
        client.register_plugin(Saboteur())
        yield client


def test_a_cluster_that_loses_a_worker_writes_what_one_process_does(models, tmp_path):
    marker = tmp_path / "killed"

    def once_after_two_views(folder):
        fatal = folder.name == "model0" and (folder / "1.png").exists() and not marker.exists()
        if fatal:
            marker.touch()
        return fatal

    bad, jobs = Job(tmp_path / "absent.glb", tmp_path / "absent.png"), views(models, tmp_path / "cluster")
    with cluster_that_dies(2, once_after_two_views) as client:
        workers = set(client.run(os.getpid).values())
        report = render_jobs([bad, *jobs], client)
        assert len(workers - set(client.run(os.getpid).values())) == 1
        assert render_jobs(jobs, client).skipped == jobs

    assert [job for job, _ in report.failed] == [bad]
    assert set(report.rendered + report.skipped) == set(jobs)
    assert {jobs[0], jobs[4]} <= set(report.skipped)
    render_jobs(views(models, tmp_path / "alone"))
    assert len(files(tmp_path / "alone")) == 32
    assert files(tmp_path / "cluster") == files(tmp_path / "alone")


def test_a_job_that_kills_every_worker_is_reported_and_a_bystander_is_not(models, tmp_path):
    marker = tmp_path / "killed"

    def at_first_and_for_poison(folder):
        first = folder.parent == tmp_path and not marker.exists()
        if first:
            marker.touch()
        return first or folder.name == "poison"

    deadly = Job(models[0], tmp_path / "poison/a.png", **SMALL)
    bystander = Job(models[1], tmp_path / "harmless/a.png", **SMALL)
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        cluster_that_dies(1, at_first_and_for_poison) as client,
    ):
        report = render_jobs([deadly, bystander], client)
    [(job, cause)] = report.failed
    assert job is deadly and "died" in cause
    assert report.rendered == [bystander]


@pytest.mark.parametrize("url", ["s3://bucket/a", "simplecache::gs://bucket/a", "file:///a", Path("s3://bucket/a")])
def test_a_url_is_no_path(url, model_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    png, npy = (type(url)(f"{url}{ending}") for ending in (".png", ".npy"))
    for use in [
        lambda: Job(url, "a.png"),
        lambda: Job(model_file, png),
        lambda: Job(model_file, "a.png", depth=npy),
        lambda: Job(model_file, "a.png", env=png),
        lambda: zscale.load(model_file, root=url),
        lambda: zscale.render(model_file, **SMALL).save(png),
    ]:
        with pytest.raises(ValueError, match="is a URL"):
            use()
    assert render_jobs([Job(model_file, "./s3:/a.png", **SMALL)]).rendered


def test_work_is_split_before_any_worker_is_there(models, tmp_path, monkeypatch):
    counts = []
    options = {"n_workers": 0, "threads_per_worker": 2, "processes": False, "protocol": "tcp", **LOCAL}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        submit = client.map

        def count_and_scale(function, tasks, **keywords):
            counts.append(len(tasks))
            cluster.scale(1)
            return submit(function, tasks, **keywords)

        monkeypatch.setattr(client, "map", count_and_scale)
        for folder in ("early", "late"):
            assert len(render_jobs(views(models[:1], tmp_path / folder, 16), client).rendered) == 16
    # Twice the root of 16, and then the worker's threads.
    assert counts == [8, 2]


def test_a_cluster_without_zscale_is_an_error_that_spares_its_worker(models, tmp_path):
    (tmp_path / "zscale.py").write_text("raise ModuleNotFoundError('hidden by the test')")
    address = str(tmp_path / "scheduler.json")
    common = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0", f"--scheduler-file={address}"]
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    with contextlib.ExitStack() as stack:
        for role in (["scheduler", "--port=0"], ["worker", "--no-nanny", "--nthreads=1"]):
            process = stack.enter_context(
                subprocess.Popen([sys.executable, "-m", "dask", *role, *common], env=environment)
            )
            stack.callback(process.kill)
        client = stack.enter_context(Client(scheduler_file=address))
        with pytest.raises(ModuleNotFoundError, match="worker cannot import zscale"):
            render_jobs(views(models, tmp_path / "out"), client)
        assert len(client.nthreads()) == 1
