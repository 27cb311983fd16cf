"""Object detectors from Hugging Face, by name or from a folder."""

from typing import Any

import cv2
import numpy as np
import torch
import transformers

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Image
from mv_tracker.core.errors import InputError
from mv_tracker.detectors.people import People, person_classes, round_up

_STRIDE = 32
_USUAL_SIZE = 1333


class HuggingFaceDetector:
    """Any model that Transformers' `AutoModelForObjectDetection` loads without remote code."""

    skeleton: str | None = None
    is_scalable = False

    def __init__(self, config: ModelConfig) -> None:
        if config.device == "cuda" and not torch.cuda.is_available():
            raise InputError("device cuda: PyTorch finds no GPU")
        torch.set_num_threads(config.threads)
        self._config = config
        self._model = _load(transformers.AutoModelForObjectDetection, config.model)
        self._model.to(config.device).eval()
        self._processor = _load(transformers.AutoImageProcessor, config.model)
        self._classes = person_classes(self._model.config.id2label, config)
        sides = (self._processor.size.get(key) for key in ("height", "width", "longest_edge"))
        self.input_size = config.input_size or max(filter(None, sides), default=_USUAL_SIZE)
        self._sizing = {}
        if config.input_size:
            is_square = self._processor.size.get("height")
            keys = ("height", "width") if is_square else ("shortest_edge", "longest_edge")
            self._sizing["size"] = dict.fromkeys(keys, round_up(config.input_size, _STRIDE))

    def detect(self, image: Image) -> People:
        """The people in an 8-bit BGR image."""
        return self.detect_at(image, 1.0, self._config.min_score)

    def detect_at(self, image: Image, scale: float, min_score: float) -> People:
        """The same from `min_score` up. The model's own processor sets the scale."""
        inputs = self._processor(
            images=cv2.cvtColor(image, cv2.COLOR_BGR2RGB),
            input_data_format="channels_last",
            return_tensors="pt",
            **self._sizing,
        )
        with torch.inference_mode():
            (found,) = self._processor.post_process_object_detection(
                self._model(**inputs.to(self._config.device)),
                threshold=min_score,
                target_sizes=[image.shape[:2]],
            )
        boxes, scores, labels = (found[key].cpu().numpy() for key in ("boxes", "scores", "labels"))
        is_person = np.isin(labels, self._classes)
        return People.within(image, boxes[is_person], scores[is_person])


def _load(kind: Any, model: str) -> Any:
    try:
        return kind.from_pretrained(model, trust_remote_code=False)
    except (OSError, ValueError, ImportError) as error:
        cause = " ".join(str(error).strip().splitlines()[:2])
        raise InputError(f"{model}: cannot load it as an object detector: {cause}") from error
