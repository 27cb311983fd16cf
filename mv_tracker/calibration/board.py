"""A ChArUco board in OpenCV's layout: a chessboard with a numbered marker in each white square."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from mv_tracker.core.arrays import Floats, Image, Ints
from mv_tracker.core.errors import InputError
from mv_tracker.io.text import suggestion

_MARKER = 0.7  # Its side, in squares. Detection does not depend on it.
_MARGIN = 0.2  # In squares.
_FEWEST_MARKERS = 5  # Four fit any layout.
_ENOUGH_CORNERS = 8
_MOST_RESIDUAL = 0.1  # In squares.
_WINDOW = 0.15  # Half the side of the patch in which a corner is refined, in squares.
_ZOOM, _MOST_PIXELS_TO_ENLARGE = 2, 10_000_000
_METRES_AN_INCH = 0.0254
_CONVERGED = (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_COUNT, 50, 0.005)


@dataclass(frozen=True)
class Board:
    """A board. As printed, its origin is the lower left corner, with x to the right and y up.

    Attributes:
        columns, rows: Numbers of squares.
        square: The side of one, in metres.
        dictionary: OpenCV's name for the family of markers.
    """

    columns: int = 5
    rows: int = 4
    square: float = 0.19
    dictionary: str = "4X4_50"

    def __post_init__(self) -> None:
        if not _FEWEST_MARKERS <= len(self._cells()) <= len(self._markers().bytesList):
            raise InputError(
                f"a {self.columns}×{self.rows} board has {len(self._cells())} markers, but needs "
                f"at least {_FEWEST_MARKERS} and no more than the dictionary {self.dictionary} has"
            )

    @property
    def page_size(self) -> Floats:
        """The width and height of `figure`, in metres."""
        return (np.array([self.columns, self.rows]) + 2 * _MARGIN) * self.square

    def figure(self) -> Figure:
        """The board at its true size."""
        figure = Figure(figsize=tuple(self.page_size / _METRES_AN_INCH))
        axes = figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
        squares = np.indices((self.rows, self.columns)).sum(axis=0) % 2
        pictures = [(squares, (0, self.columns, 0, self.rows))]
        draw = getattr(_aruco(), "generateImageMarker", None) or _aruco().drawMarker
        for number, (x, y) in enumerate(self._cells() + (1 - _MARKER) / 2):
            bits = draw(self._markers(), number, self._markers().markerSize + 2) // 255
            pictures.append((bits, (x, x + _MARKER, y, y + _MARKER)))
        for picture, extent in pictures:
            _draw_black_cells(axes, picture, extent)
        size = 0.06 * self.square / _METRES_AN_INCH * 72
        label = f"{self.columns}x{self.rows}, squares of {self.square:g} m, {self.dictionary}"
        axes.text(0, -_MARGIN / 2, f"origin, x →      {label}", fontsize=size, va="center")
        axes.text(-_MARGIN / 2, 0.2, "y →", rotation=90, ha="center", fontsize=size, va="center")
        axes.set(xlim=(-_MARGIN, self.columns + _MARGIN), ylim=(-_MARGIN, self.rows + _MARGIN))
        return figure

    def find(self, image: Image) -> tuple[Floats, Floats] | None:
        """Points (n, 3) on the board and their pixels (n, 2); None if too little of it shows.

        They are the squares' corners and, if those are few, the markers' centres, which are
        less exact. Unlike a marker's corners, neither is shifted by blur.
        """
        grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        numbers, centres = self._find_markers(grey)
        if len(numbers) < len(self._cells()) and grey.size <= _MOST_PIXELS_TO_ENLARGE:
            # OpenCV traces outlines in whole pixels, which is too coarse for a far marker.
            large = cv2.resize(grey, None, fx=_ZOOM, fy=_ZOOM, interpolation=cv2.INTER_CUBIC)
            more, spots = self._find_markers(large)
            if len(more) > len(numbers):
                numbers, centres = more, (spots + 0.5) / _ZOOM - 0.5
        if len(numbers) < _FEWEST_MARKERS:
            return None
        # Before version 4.6, OpenCV began an even number of rows with a white square.
        for cells in (self._cells(), self._cells(first_is_white=True))[: 2 - self.rows % 2]:
            places = cells[numbers] + 0.5
            homography = cv2.findHomography(places, centres)[0]
            if homography is not None and _residual(homography, places, centres) < _MOST_RESIDUAL:
                corners, pixels = _find_corners(grey, homography, places, centres)
                are_few = len(corners) < _ENOUGH_CORNERS
                if are_few or np.linalg.matrix_rank(corners - corners[0]) < 2:
                    corners, pixels = np.vstack([places, corners]), np.vstack([centres, pixels])
                return np.pad(corners * self.square, ((0, 0), (0, 1))), pixels
        raise InputError(f"the markers are not laid out as on a {self.columns}×{self.rows} board")

    def _cells(self, *, first_is_white: bool = False) -> Floats:
        """The lower left corner, in squares, of each marker's square. They count from the top."""
        rows, columns = np.indices((self.rows, self.columns)).reshape(2, -1)
        white = (rows + columns) % 2 != first_is_white
        return np.column_stack([columns, self.rows - 1 - rows])[white].astype(float)

    def _markers(self) -> Any:
        known = {name[5:].upper(): name for name in dir(_aruco()) if name.startswith("DICT_")}
        name = self.dictionary.upper().removeprefix("DICT_")
        if name not in known:
            raise InputError(f"no dictionary {self.dictionary!r}; {suggestion(name, known)}")
        return _aruco().getPredefinedDictionary(getattr(_aruco(), known[name]))

    def _find_markers(self, grey: Image) -> tuple[Ints, Floats]:
        aruco = _aruco()
        is_recent = hasattr(aruco, "ArucoDetector")  # OpenCV 4.7 and later.
        settings = aruco.DetectorParameters() if is_recent else aruco.DetectorParameters_create()
        settings.cornerRefinementMethod = aruco.CORNER_REFINE_SUBPIX
        # Or a marker seen at a slant would be taken for a copy of the square around it.
        settings.minMarkerDistanceRate = 0.02
        settings.minMarkerPerimeterRate = 0.01
        if is_recent:
            outlines, ids, _ = aruco.ArucoDetector(self._markers(), settings).detectMarkers(grey)
        else:
            outlines, ids, _ = aruco.detectMarkers(grey, self._markers(), parameters=settings)
        numbers, first = np.unique([] if ids is None else ids, return_index=True)
        ours = numbers < len(self._cells())
        corners = np.reshape(outlines, (-1, 4, 2))[first[ours]].astype(float)
        # In perspective, a square's centre is where its diagonals cross.
        a, b, c, d = np.pad(corners, ((0, 0), (0, 0), (0, 1)), constant_values=1).swapaxes(0, 1)
        crossings = np.cross(np.cross(a, c), np.cross(b, d))
        return numbers[ours].astype(np.int64), crossings[:, :2] / crossings[:, 2:]


def _aruco() -> Any:
    if not hasattr(cv2, "aruco"):
        raise InputError("this OpenCV cannot read markers; install version 4.7 or later")
    return cv2.aruco


def _draw_black_cells(axes: Any, picture: np.ndarray, extent: tuple[float, ...]) -> None:
    """As one path, which prints sharply at any size and has no seams between cells."""
    left, right, bottom, top = extent
    cell = np.array([right - left, bottom - top]) / picture.shape[::-1]
    outline = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    outlines = (np.argwhere(picture == 0)[:, None, ::-1] + outline) * cell + [left, top]
    path = Path.make_compound_path_from_polys(outlines)
    axes.add_patch(PathPatch(path, facecolor="black", linewidth=0, snap=False))


def _mapped(homography: Any, points: Floats) -> Floats:
    return cv2.perspectiveTransform(points[None], homography)[0].astype(float)


def _residual(homography: Any, places: Floats, centres: Floats) -> float:
    gaps = _mapped(np.linalg.pinv(homography), centres) - places
    return float(np.sqrt((gaps**2).sum(axis=1).mean()))


def _find_corners(
    grey: Image, homography: Any, places: Floats, centres: Floats
) -> tuple[Floats, Floats]:
    """The corners, in squares and in pixels, that lie between two of the markers found."""
    bends = centres - _mapped(homography, places)  # What the lens adds to the perspective.
    neighbours = np.triu((np.abs(places[:, None] - places) == 1).all(axis=2))
    corners, pixels = [], []
    for pair in np.argwhere(neighbours):
        corner = places[pair].mean(axis=0)
        guess, *around = _mapped(homography, corner + np.vstack([np.zeros(2), np.eye(2)]))
        side = np.linalg.svd(np.array(around) - guess, compute_uv=False).min()
        guess, window = guess + bends[pair].mean(axis=0), max(round(_WINDOW * side), 2)
        if (guess < window + 1).any() or (guess > np.array(grey.shape[::-1]) - window - 2).any():
            continue
        start = guess.astype(np.float32).reshape(1, 1, 2)
        corners.append(corner)
        pixels.append(cv2.cornerSubPix(grey, start, (window, window), (-1, -1), _CONVERGED))
    return np.reshape(corners, (-1, 2)), np.reshape(pixels, (-1, 2)).astype(float)
