"""Store each solution as the words in which it differs from the one before.

Solutions that are found together differ little, so a large front shrinks about tenfold, at less
cost than writing it whole.
"""

from collections.abc import Iterable

import numpy as np

from moko.arrays import Array, Bits


def encode(blocks: Iterable[Array], width: int) -> tuple[Array, Bits]:
    """Return a bit for each 64-bit word that says whether it changed, and the changes by XOR."""
    masks, changes = [np.zeros((0, -(-width // 8)), np.uint8)], [np.zeros(0, np.uint64)]
    previous = np.zeros(width, np.uint64)
    for block in blocks:
        words = block.view(np.uint64)
        delta = np.empty_like(words)
        delta[0], previous = words[0] ^ previous, words[-1]
        np.bitwise_xor(words[1:], words[:-1], out=delta[1:])
        changed = delta != 0
        masks.append(np.packbits(changed, axis=1, bitorder="little"))
        changes.append(delta.take(np.flatnonzero(changed)))
    return np.concatenate(masks), np.concatenate(changes)


def decode(masks: Array, changes: Bits, width: int) -> Bits:
    """Undo `encode`, and return the words. Raise a `ValueError` if the two do not match."""
    changed = np.unpackbits(masks, axis=1, count=width, bitorder="little").view(bool)
    if np.count_nonzero(changed) != len(changes):
        raise ValueError("the changes do not match their mask")
    words = np.zeros(changed.shape, np.uint64)
    words[changed] = changes
    return np.bitwise_xor.accumulate(words, axis=0, out=words)
