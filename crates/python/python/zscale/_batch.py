"""Many models and views to files, in this process or on a Dask cluster."""

from __future__ import annotations

import functools
import io
import json
import math
import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from . import _native, _nerf, _paths
from ._contents import Contents
from ._frame import PICTURES, Frame
from ._options import PICTURE_KEYWORDS, PictureOptions, check_names, request
from ._paths import Path
from ._scene import draw
from ._source import LOAD_KEYWORDS, LoadOptions, Source, take_source

if TYPE_CHECKING:
    from distributed import Client
    from typing_extensions import Unpack

    class _JobOptions(PictureOptions, LoadOptions):
        pass


class Job:
    """One view of one model, and the files to write for `render_jobs`. A wrong value is raised at once.

    model: The path of a model or scene file.
    output: The picture: .png, .jpg, .webp, or .exr for linear light.
    depth, raw_depth, normals, ids, classes, albedo, uvs, triangles, barycentrics, object_coords, flow: .npy files for
        those arrays of the frame.
    camera_json: A .json file for the camera's size, intrinsics, extrinsics, pose, near and far.
    transforms_json: A .json file that lists the picture and its camera for NeRF, with all other jobs that name it.

    The other keywords are those of `render`. Relative paths start at the folder that is current when the job is made.
    """

    def __init__(
        self,
        model: Path,
        output: Path,
        *,
        depth: Path | None = None,
        raw_depth: Path | None = None,
        normals: Path | None = None,
        ids: Path | None = None,
        classes: Path | None = None,
        albedo: Path | None = None,
        uvs: Path | None = None,
        triangles: Path | None = None,
        barycentrics: Path | None = None,
        object_coords: Path | None = None,
        flow: Path | None = None,
        camera_json: Path | None = None,
        transforms_json: Path | None = None,
        **options: Unpack[_JobOptions],
    ) -> None:
        arrays = {
            "depth": depth,
            "raw_depth": raw_depth,
            "normals": normals,
            "ids": ids,
            "classes": classes,
            "albedo": albedo,
            "uvs": uvs,
            "triangles": triangles,
            "barycentrics": barycentrics,
            "object_coords": object_coords,
            "flow": flow,
        }
        check_names(options, {*PICTURE_KEYWORDS, *LOAD_KEYWORDS, *arrays, "camera_json", "transforms_json"})
        self._model = _paths.absolute(model)
        self._output = _output("output", output, *PICTURES)
        self._arrays = {name: _output(name, path, ".npy") for name, path in arrays.items() if path is not None}
        self._camera = None if camera_json is None else _output("camera_json", camera_json, ".json")
        self._transforms = None if transforms_json is None else _output("transforms_json", transforms_json, ".json")

        keywords: dict[str, Any] = dict(options)
        self._source = take_source(self._model, keywords)
        _native.check_source(self._source)
        picture = "linear" if _paths.extension(self._output) == ".exr" else "color"
        self._request = request(keywords).check()._replace(outputs=[picture, *self._arrays])

    @property
    def model(self) -> str:
        """The model's absolute path."""
        return self._model

    @property
    def output(self) -> str:
        """The picture's absolute path."""
        return self._output

    def __repr__(self) -> str:
        return f"<zscale.Job {self._model!r} to {self._output!r}>"

    def _paths(self) -> list[str]:
        return [*self._arrays.values(), *([self._camera] if self._camera else []), self._output]

    def _is_finished(self) -> bool:
        # A machine that loses power soon after a rename can leave an empty file.
        try:
            return all(os.path.isfile(path) and os.path.getsize(path) > 0 for path in self._paths())
        except OSError:
            return False

    def _earlier_entry(self, read: Callable[[str], dict[str, _nerf.Entry]]) -> _nerf.Entry | None:
        return read(self._transforms).get(_nerf.file_path(self._output, self._transforms)) if self._transforms else None

    def _entry(self, frame: Frame) -> _nerf.Entry | None:
        return _nerf.entry(_nerf.file_path(self._output, self._transforms), frame._camera) if self._transforms else None

    def _measure(self, contents: Contents, threads: int | None) -> _Outcome:
        """For a job whose files are there, but which its `transforms_json` lacks."""
        frame = draw(contents, self._request._replace(threads=self._request.threads or threads, outputs=[]))
        return _Outcome("skipped", [], self._entry(frame))

    def _run(self, contents: Contents, threads: int | None) -> _Outcome:
        frame = draw(contents, self._request._replace(threads=self._request.threads or threads))
        entry = self._entry(frame)
        for path in self._paths():
            os.makedirs(os.path.dirname(path), exist_ok=True)
        for name, path in self._arrays.items():
            content = io.BytesIO()
            np.save(content, frame._arrays[name])
            _native.write_file(path, content.getvalue())
        if self._camera:
            # As the command prints it. JSON has no infinity.
            camera = {**frame._camera, "far": frame._camera["far"] if math.isfinite(frame._camera["far"]) else None}
            _native.write_file(self._camera, json.dumps(camera).encode())
        # Last, so that a new picture means that its data is there too.
        frame.save(self._output)
        return _Outcome("rendered", contents.warnings + frame._warnings, entry)


def _output(name: str, path: Path, *extensions: str) -> str:
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"`{name}` of a job must be the path of a file, not {path!r}")
    if _paths.extension(path) not in extensions:
        raise ValueError(f"`{name}` must end in {' or '.join(extensions)}, not {os.fspath(path)!r}")
    return _paths.absolute(path)


@dataclass(frozen=True, kw_only=True, repr=False)
class JobReport:
    """What became of the jobs, each list in their order."""

    rendered: list[Job]
    """Those whose files were written."""
    skipped: list[Job]
    """Those whose files were all there already."""
    failed: list[tuple[Job, str]]
    """Those that could not be done, and why."""
    warnings: list[tuple[Job, str]]
    """What would have been a `LoadWarning` or `RenderWarning`, for jobs that were rendered."""

    def __repr__(self) -> str:
        counts = f"{len(self.rendered)} rendered, {len(self.skipped)} skipped, {len(self.failed)} failed"
        return f"<zscale.JobReport: {counts}, {len(self.warnings)} warnings>"


class _Outcome(NamedTuple):
    status: Literal["rendered", "skipped", "failed"]
    messages: list[str]
    entry: _nerf.Entry | None = None


def render_jobs(jobs: Iterable[Job], client: Client | None = None) -> JobReport:
    """Writes the files of each job that lacks one, making folders as needed. Look at the report's `failed`.

    client: A `dask.distributed.Client`, whose workers have Zscale and see the same files. Without one, the jobs run in
        this process. The files are the same either way. A worker without this version of Zscale raises ImportError.

    A file is there whole or not at all, so a run that was cut short can simply be repeated. A job that fails does not
    stop the others. If two outputs are the same file, or one is a model, ValueError is raised before anything runs.
    """
    jobs = list(jobs)
    _check_outputs(jobs)
    outcomes: dict[Job, _Outcome] = {}
    listed: dict[str, list[Job]] = {}
    for job in jobs:
        if job._transforms:
            listed.setdefault(os.path.realpath(job._transforms), []).append(job)
    for group, own in _locally(jobs) if client is None else _on_cluster(jobs, client):
        outcomes.update(zip(group, own, strict=True))
        for path in {os.path.realpath(job._transforms) for job in group if job._transforms}:
            if all(job in outcomes for job in listed[path]):
                _list_cameras(path, listed[path], outcomes)

    def messages(status: str) -> list[tuple[Job, str]]:
        return [(job, text) for job in jobs if outcomes[job].status == status for text in outcomes[job].messages]

    return JobReport(
        rendered=[job for job in jobs if outcomes[job].status == "rendered"],
        skipped=[job for job in jobs if outcomes[job].status == "skipped"],
        failed=messages("failed"),
        warnings=messages("rendered"),
    )


def _list_cameras(path: str, jobs: list[Job], outcomes: dict[Job, _Outcome]) -> None:
    """Writes a `transforms_json` whose jobs have all ended. If it cannot, they have failed."""
    entries = [entry for job in jobs if (entry := outcomes[job].entry) is not None]
    try:
        if entries:
            _nerf.write(path, entries)
    except OSError as error:
        outcomes.update({job: _Outcome("failed", [str(error)]) for job in jobs if outcomes[job].entry is not None})


def _check_outputs(jobs: list[Job]) -> None:
    for job in jobs:
        if not isinstance(job, Job):
            raise TypeError(f"expected a zscale.Job, not {type(job).__name__}")
    taken = {os.path.normcase(os.path.realpath(model)): "a model" for model in {job.model for job in jobs}}
    for path in {job._transforms for job in jobs if job._transforms}:
        if taken.setdefault(os.path.normcase(os.path.realpath(path)), "a `transforms_json`") == "a model":
            raise ValueError(f"the `transforms_json` {path!r} is also a model")
    for index, job in enumerate(jobs):
        for path in job._paths():
            real = os.path.normcase(os.path.realpath(path))
            if real in taken:
                raise ValueError(f"job {index} would write {path!r}, which is also {taken[real]}")
            taken[real] = f"an output of job {index}"


def _groups(jobs: list[Job], lanes: int) -> list[list[Job]]:
    """The jobs that share a load. A model is split up only if it has more than one lane's share of all jobs."""
    by_source: dict[Source, list[Job]] = {}
    for job in jobs:
        by_source.setdefault(job._source, []).append(job)
    groups = []
    for own in by_source.values():
        parts = math.ceil(len(own) / math.ceil(len(jobs) / lanes))
        # Taking turns spreads what an earlier run left unfinished.
        groups += [own[start::parts] for start in range(parts)]
    return groups


def _locally(jobs: list[Job]) -> Iterator[tuple[list[Job], list[_Outcome]]]:
    for group in _groups(jobs, 1):
        yield group, _render_group(group, None)


def _on_cluster(jobs: list[Job], client: Client) -> Iterator[tuple[list[Job], list[_Outcome]]]:
    suspects = []
    for group, outcomes in _submit(_groups(jobs, _lanes(client, len(jobs))), client):
        if outcomes is None:
            suspects.append(group)
        else:
            yield group, outcomes
    # Dask blames every task of a worker that dies. One at a time, only the cause fails again.
    for group in suspects:
        [(_, outcomes)] = _submit([group], client)
        cause = f"{group[0].model}: each worker that tried it died, as when a model needs too much memory"
        yield group, outcomes or [_Outcome("failed", [cause])] * len(group)


def _lanes(client: Client, jobs: int) -> int:
    """The number of threads to split the work for."""
    threads: list[int] = list(client.nthreads().values())
    adapts = getattr(client.cluster, "_adaptive", None) is not None
    planned = len(getattr(client.cluster, "plan", ()))
    if threads and not adapts:
        return sum(threads) * max(planned, len(threads)) // len(threads)
    # The size is unknown. With a square root, a larger run has both more tasks and more views for each load.
    return max(sum(threads), planned, math.ceil(2 * math.sqrt(jobs)), 1)


def _submit(groups: list[list[Job]], client: Client) -> Iterator[tuple[list[Job], list[_Outcome] | None]]:
    """Each group as it ends, with no outcomes if Dask gave it up after the deaths of workers."""
    from distributed import KilledWorker, as_completed

    # Not pure, since the files may have changed.
    futures = client.map(_task_function(), [pickle.dumps(group) for group in groups], pure=False)
    waiting = {future.key: group for future, group in zip(futures, groups, strict=True)}
    try:
        for future in as_completed(futures, loop=client.loop):
            try:
                outcomes = future.result()
            except KilledWorker:
                outcomes = None
            # Or Dask would do it again if the worker that holds the result died.
            future.release()
            yield waiting.pop(future.key), outcomes
    finally:
        if waiting:
            client.cancel([future for future in futures if future.key in waiting])


def _task_function() -> Callable[[bytes], list[_Outcome]]:
    """A local function is pickled by value. So Dask unpickles nothing of Zscale, which the scheduler may lack and which
    would shut down a worker that lacks it."""
    ours = (_native.VERSION, _native.OUTPUT_VERSION)

    def render_jobs(pickled: bytes) -> list[_Outcome]:
        import pickle

        try:
            from zscale import _batch, _native
        except ImportError as error:
            advice = f"a Dask worker cannot import zscale ({error}); install zscale {ours[0]} on every worker"
            raise ModuleNotFoundError(advice, name="zscale") from None
        if (theirs := (_native.VERSION, _native.OUTPUT_VERSION)) != ours:
            raise ImportError(
                f"a Dask worker has zscale and its output in the versions {theirs}, and the client {ours}"
            )
        # Dask runs a task on each of its threads, so each draws on one.
        return _batch._render_group(pickle.loads(pickled), 1)

    return render_jobs


def _render_group(jobs: list[Job], threads: int | None) -> list[_Outcome]:
    """The model is loaded when the first job needs it."""
    outcomes, contents, unloadable = [], None, None
    read = functools.cache(_nerf.read)
    for job in jobs:
        is_finished = job._is_finished()
        entry = job._earlier_entry(read) if is_finished else None
        if is_finished and (entry or not job._transforms):
            outcomes.append(_Outcome("skipped", [], entry))
        elif unloadable:
            outcomes.append(unloadable)
        else:
            try:
                contents = contents or Contents(job._source, job._request.threads or threads)
                outcomes.append(job._measure(contents, threads) if is_finished else job._run(contents, threads))
            except Exception as error:
                outcomes.append(_Outcome("failed", [str(error) or type(error).__name__]))
                unloadable = outcomes[-1] if contents is None else None
    return outcomes
