"""What is wrong with the input, in the one form that every command, node and page shows."""

import enum
from typing import NamedTuple


class Cause(enum.Enum):
    """A usual cause of trouble, and how to tell a user of it."""

    UNITS = "wrong units: its position may be in centimetres, millimetres or feet, not metres"
    INVERTED = "the pose may be inverted: it should lead from the camera to the world"
    BODY = "a body frame (x forward, z up) may have been given as the optical frame (z forward)"
    OPTICAL = "the optical frame (z forward) may have been given as a body frame (x forward, z up)"
    BACKWARDS = "depth may have the wrong sign: z should point forward and y down, unlike in OpenGL"
    RESOLUTION = "the calibration may be for another resolution than the images have"
    PIXELS = "the boxes may be in the pixels of another resolution than the calibration's"
    NETWORK = "the boxes may be in the pixels of a network's input, letterboxed or squeezed"
    NORMALISED = "the boxes seem to be in normalised coordinates"
    CORNERS = "the boxes may have corners (right and bottom) in place of sizes"
    CENTRES = "the boxes may have centres in place of their left and top"
    COLUMNS = "a column, such as the id, may be missing"
    AXES = "wrong axes: the world must have z up"
    FRAME = "their messages may share one frame name, to which tf gives one pose"
    CLOCK = "its clock may be off, or its pictures old when they are stamped"
    FLOOR = "the world's origin may not be on the floor"
    BUMPED = "it may have been bumped"
    CALIBRATION = "it may have moved, or its calibration or clock may be wrong"
    OUTAGE = "its camera, its detector or the link to them may be down"


class Finding(NamedTuple):
    """Something that is wrong with some cameras or, if it names none, with the site as a whole.

    Attributes:
        symptom: What was observed.
        causes: What would explain it, unless the symptom says so itself.
        remedy: What to do about it.
    """

    cameras: tuple[str, ...]
    symptom: str
    causes: tuple[Cause, ...] = ()
    remedy: str = ""

    @property
    def message(self) -> str:
        """All but the cameras, for a surface that lists findings by camera."""
        causes = ", or ".join(cause.value for cause in self.causes)
        return "; ".join(filter(None, [self.symptom, causes, self.remedy]))

    @property
    def kind(self) -> str:
        """The symptom without its figures, which change while the trouble stays the same."""
        return "".join(filter(str.isalpha, self.symptom))

    @property
    def line(self) -> str:
        """All of it, for a log, in which other messages stand around it."""
        if not self.cameras:
            return self.message
        return f"camera{'s' if len(self.cameras) > 1 else ''} {self}"

    def __str__(self) -> str:
        return f"{', '.join(self.cameras) or 'The rig'}: {self.message}"
