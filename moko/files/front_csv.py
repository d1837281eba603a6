"""A front as CSV: a header, then one row per point, with the objectives before the variables."""

import csv
import io
from typing import BinaryIO

from moko.front import Front


def write(front: Front, file: BinaryIO) -> None:
    """Write the front."""
    text = io.TextIOWrapper(file, encoding="utf-8", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*front.objectives, *front.variables])
    for i, point in enumerate(front.points.tolist()):
        writer.writerow(point + front.solution(i).tolist())
    text.detach()
