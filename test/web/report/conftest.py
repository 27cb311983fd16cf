import numpy as np
import pytest

from mv_tracker import Trajectories, evaluate
from mv_tracker.web.report import Report


def walking(*spells):
    """People given as id, first frame, last frame, y and the frames in which they are down."""
    rows = [
        (frame, who, y, frame in down)
        for who, first, last, y, down in spells
        for frame in range(first, last + 1)
    ]
    frame, who, y, fallen = np.array(rows).T
    position = np.column_stack([frame / 20, y, np.where(fallen, 0.2, 0.9)])
    return Trajectories(frame, who, position, fallen=fallen.astype(bool))


@pytest.fixture(scope="session")
def story():
    """Ten seconds with an id switch, a fall that is found, one that is not and a false alarm."""
    truth = walking((1, 1, 101, 0, range(21, 41)), (2, 1, 101, 3, range(81, 91)))
    tracks = walking((7, 1, 101, 0, range(24, 41)), (8, 1, 45, 3, [11]), (9, 51, 101, 3, []))
    scores = evaluate(tracks, truth, fps=10)
    return Report(title="Ward 3", tracks=tracks, truth=truth, scores=scores, fps=10)
