"""The kernelised correlation filter of Henriques, Caseiro, Martins and Batista (2015).

Ridge regression with a Gaussian kernel over all cyclic shifts of a window, solved in the Fourier
domain. Everything here works on n windows at once.
"""

import numpy as np
from scipy import fft

from mv_tracker.core.arrays import Floats

_KERNEL_WIDTH = 0.5
_RIDGE = 1e-4
FINE = 2
"""Samples of a response along each cell."""


class CorrelationFilter:
    """For windows of one shape, in which the target gives a Gaussian response.

    Attributes:
        shifts: The cells by which the target has moved at each column, and each row, of a response.
    """

    def __init__(self, cells: tuple[int, int], label_width: float) -> None:
        self._cells = cells
        down, across = (np.hanning(count + 2)[1:-1] for count in cells)
        self._taper = np.outer(down, across).astype(np.float32)
        down, across = (fft.fftfreq(count, 1 / count) for count in cells)
        label = np.exp(-(down[:, None] ** 2 + across**2) / (2 * label_width**2))
        self._label = fft.rfft2(label.astype(np.float32))
        # A real signal's spectrum lists most of its terms once for two.
        self._repeats = np.r_[1, np.full(cells[1] // 2 - 1, 2), 1].astype(np.float32)
        self.shifts = [fft.fftfreq(FINE * count, 1 / count / FINE) / FINE for count in cells[::-1]]

    def spectra(self, features: np.ndarray) -> np.ndarray:
        """Windows (n, channels, rows, columns) as the other methods take them."""
        return fft.rfft2(features * self._taper)

    def respond(self, templates: np.ndarray, windows: np.ndarray) -> Floats:
        """Train on each template, and respond to every shift of a window: 1 for a perfect match."""
        duals = self._label / (self._kernel(templates, templates) + _RIDGE)
        spectrum = duals * self._kernel(templates, windows)
        (rows, columns), half = self._cells, self._cells[0] // 2
        padded = np.zeros((len(windows), FINE * rows, columns // 2), spectrum.dtype)
        padded[:, :half], padded[:, -half:] = spectrum[:, :half, :-1], spectrum[:, half:, :-1]
        return FINE**2 * fft.irfft2(padded, (FINE * rows, FINE * columns)).astype(float)

    def likeness(self, first: np.ndarray, second: np.ndarray) -> Floats:
        """The cosine (n, m) between windows as they lie, less each channel's mean."""
        units = []
        for windows in (first, second):
            vectors = windows * np.sqrt(self._repeats)
            vectors[:, :, 0, 0] = 0
            vectors = vectors.reshape(len(windows), -1).view(np.float32)
            units.append(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9))
        return units[0] @ units[1].T

    def _kernel(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        products = fft.irfft2((second * first.conj()).sum(axis=1), self._cells)
        gaps = (self._energy(first) + self._energy(second))[:, None, None] - 2 * products
        count = first.shape[1] * self._taper.size
        return fft.rfft2(np.exp(-np.maximum(gaps, 0) / (_KERNEL_WIDTH**2 * count)))

    def _energy(self, windows: np.ndarray) -> np.ndarray:
        power = (windows.real**2 + windows.imag**2) @ self._repeats
        return power.sum(axis=(1, 2)) / self._taper.size
