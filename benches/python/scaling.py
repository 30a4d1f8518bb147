"""The time that the ids of every node take, for ten times the nodes; and how soon Ctrl-C ends a render."""

import os
import signal
import statistics
import threading
import time

import numpy as np

import zscale

ROUNDS = 5
TRIANGLE = np.eye(3), [[0, 1, 2]]


def ids_seconds(count: int) -> float:
    scene, mesh = zscale.Scene(), zscale.Mesh(*TRIANGLE)
    nodes = [scene.add(mesh) for _ in range(count)]
    start = time.process_time()
    for node in nodes:
        assert node.ids == [node.id]
    return time.process_time() - start


def interrupt_seconds() -> float:
    scene, veil = zscale.Scene(), zscale.Mesh(*TRIANGLE, colors=np.full((3, 4), 0.1))
    for _ in range(300):
        scene.add(veil)
    sent = []

    def interrupt() -> None:
        sent.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    threading.Timer(0.1, interrupt).start()
    try:
        while True:
            scene.render(size=(4096, 4096))
    except KeyboardInterrupt:
        return time.perf_counter() - sent[0]


def main() -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    rounds = [(ids_seconds(4000), ids_seconds(40_000)) for _ in range(ROUNDS)]
    less, more = (1000 * statistics.median(side) for side in zip(*rounds, strict=True))
    print(f"`Node.ids` of 4,000 nodes: {less:.2f} ms; of 40,000: {more:.1f} ms; ratio {more / less:.1f}x")
    print(f"Ctrl-C, the slowest of {ROUNDS}: {1000 * max(interrupt_seconds() for _ in range(ROUNDS)):.0f} ms")


if __name__ == "__main__":
    main()
