"""Each label's reference template."""

import math
from dataclasses import dataclass

import numpy as np

from mv_tracker.config.view import TemplateConfig
from mv_tracker.core.arrays import Bools, Floats, Image, Ints
from mv_tracker.trackers.glmb_im.boxes import CENTRE, LOG_HEIGHT
from mv_tracker.trackers.glmb_im.features import FEATURES
from mv_tracker.trackers.glmb_im.kcf import CorrelationFilter


@dataclass
class _Template:
    spectrum: np.ndarray
    time: float  # of the last update
    weight: float = 1.0  # of all updates, the old ones fading


class TemplateStore:
    """Correlation filters by label, and the windows that they work on."""

    def __init__(self, config: TemplateConfig) -> None:
        self._memory, self._features = config.memory, FEATURES[config.features]
        self._filter = CorrelationFilter(self._features.cells, self._features.label_width)
        self._templates: dict[int, _Template] = {}

    def knows(self, labels: Ints) -> Bools:
        """Which labels have a template."""
        return np.array([label in self._templates for label in labels.tolist()], bool)

    def windows_at(self, image: Image, states: Floats) -> np.ndarray:
        """The windows around states or coordinates."""
        heights = np.exp(states[:, LOG_HEIGHT])
        return self._filter.spectra(self._features.extract(image, states[:, CENTRE], heights))

    def respond(self, image: Image, labels: Ints, states: Floats) -> tuple[Floats, Floats, Floats]:
        """Each label's response (n, rows, columns) around a state, with its x and y in pixels."""
        response = self._filter.respond(self._of(labels), self.windows_at(image, states))
        cell = np.exp(states[:, [LOG_HEIGHT]]) / self._features.box_cells
        across, down = (states[:, [axis]] + cell * self._filter.shifts[axis] for axis in (0, 1))
        return response, across, down

    def likeness(self, labels: Ints, windows: np.ndarray) -> Floats:
        """How much each label resembles each window (n, m), from −1 to 1."""
        return self._filter.likeness(self._of(labels), windows)

    def learn(self, time: float, labels: Ints, windows: np.ndarray) -> None:
        """Blend a window into each label's template."""
        for label, window in zip(labels.tolist(), windows, strict=True):
            old = self._templates.get(label)
            if old is None:
                self._templates[label] = _Template(window.copy(), time)
                continue
            old.weight, old.time = 1 + old.weight * math.exp((old.time - time) / self._memory), time
            old.spectrum += (window - old.spectrum) * (1 / old.weight)

    def keep(self, labels: Ints) -> None:
        """Forget all other labels."""
        known = self._templates
        self._templates = {label: known[label] for label in labels.tolist() if label in known}

    def _of(self, labels: Ints) -> np.ndarray:
        return np.stack([self._templates[label].spectrum for label in labels.tolist()])
