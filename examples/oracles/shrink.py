"""An oracle in binary frames, for any number of variables: it shrinks a signal
towards zero by minimising |x - signal|^2 / 2 + |x|_1 / 2. It needs NumPy.

    osga run -n 1000000 --binary --mu 1 --output x.txt -- python3 shrink.py
"""
import struct
import sys

import numpy as np

requests, replies = sys.stdin.buffer, sys.stdout.buffer
while head := requests.read(16):
    op, n = struct.unpack("<qq", head)
    x = np.frombuffer(requests.read(8 * n), "<f8")
    residual = x - (np.arange(n) % 3 - 1.0) * 2
    reply = np.array([residual @ residual / 2 + np.abs(x).sum() / 2])
    if op == 2:  # the subgradient is wanted too
        reply = np.append(reply, residual + np.sign(x) / 2)
    replies.write(struct.pack("<q", reply.size))
    replies.write(reply.astype("<f8").tobytes())
    replies.flush()
