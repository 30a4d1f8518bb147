"""Turns the PAM picture that examples/render.c writes into a PNG, with no code of Zscale's."""

import struct
import sys
import zlib


def chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


header, pixels = sys.stdin.buffer.read().split(b"ENDHDR\n", 1)
fields = dict(line.split() for line in header.splitlines()[1:])
width, height = int(fields[b"WIDTH"]), int(fields[b"HEIGHT"])
rows = b"".join(b"\0" + pixels[start : start + 4 * width] for start in range(0, len(pixels), 4 * width))
sys.stdout.buffer.write(
    b"\x89PNG\r\n\x1a\n"
    + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))
    + chunk(b"IDAT", zlib.compress(rows))
    + chunk(b"IEND", b"")
)
