"""Our detections straight from their serialised form, CDR, without an object for each person.

Each field is aligned to its own size, counted from the end of a header of four bytes.
"""

import struct

import numpy as np

from mv_tracker.config.pipeline import InputConfig
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.io.messages.decoding import require_few_boxes
from mv_tracker.sensing.raw_view import RawView

_LITTLE_ENDIAN, _START = b"\x00\x01", 4
AFTER_STAMP = _START + 8
"""Where the rest begins, in any message that starts with a header."""


class _CdrReader:
    def __init__(self, data: bytes) -> None:
        self.data, self.place = data, _START

    def align(self, size: int) -> int:
        self.place += -(self.place - _START) % size
        return self.place

    def fields(self, layout: str) -> tuple:
        """Those that start at the next multiple of four."""
        values = struct.unpack_from(layout, self.data, self.align(4))
        self.place += struct.calcsize(layout)
        return values

    def text(self) -> str:
        (length,) = self.fields("<I")
        self.place += length
        return self.data[self.place - length : self.place - 1].decode()


def read_detections(camera: str, data: bytes, config: InputConfig) -> RawView | None:
    """As `decode_detections` of an `mv_tracker/DetectionArray`.

    None if the message is unusual: a full deserialiser will then read it, or say why not.
    """
    if not data.startswith(_LITTLE_ENDIAN):
        return None
    reader = _CdrReader(data)
    try:
        seconds, nanoseconds = reader.fields("<iI")
        frame_id = reader.text()
        width, height, rectified, skipped = reader.fields("<II??")
        skeleton, (boxes, keypoints, features) = reader.text(), _people(reader)
    except (struct.error, ValueError, TypeError):
        return None
    # Written so that a NaN stays in, and is refused with the view.
    kept = [row for row, score in enumerate(boxes[:, 4].tolist()) if not score < config.min_score]
    require_few_boxes(camera, len(kept), config)
    if len(kept) < len(boxes):
        boxes, keypoints, features = boxes[kept], keypoints[kept], features[kept]
    return RawView(
        camera,
        seconds * NANOSECONDS + nanoseconds,
        boxes[:, :4],
        boxes[:, 4],
        keypoints=keypoints.reshape(len(kept), -1, 3) if keypoints.size else None,
        features=features if features.size else None,
        frame_id=frame_id,
        image_size=(width, height) if width and height else None,
        rectified=rectified,
        skipped=skipped,
        skeleton=skeleton,
    )


def _people(reader: _CdrReader) -> list[np.ndarray]:
    """Tables of boxes with scores, of keypoints and of features, if all rows are like the first."""
    (count,) = reader.fields("<I")
    if not count:
        return [np.empty((0, 5))] * 3
    data, start = reader.data, reader.align(8)
    (keypoints,) = reader.fields("<40xI")
    reader.place += 4 + 8 * keypoints if keypoints else 0  # An empty array is not aligned.
    (features,) = reader.fields("<I")
    last = reader.place - start
    stride = -(-(last + 4 * features) // 8) * 8

    def table(kind: str, offset: int, columns: int, step: int) -> np.ndarray:
        return np.ndarray((count, columns), kind, data, start + offset, (stride, step))

    is_regular = table("<u4", 40, 2, last - 44).tolist() == [[keypoints, features]] * count
    if not is_regular or keypoints % 3:
        raise ValueError
    return [table("<f8", 0, 5, 8), table("<f8", 48, keypoints, 8), table("<f4", last, features, 4)]
