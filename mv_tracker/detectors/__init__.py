"""From images to boxes. Each back end is imported only when it is used."""

import importlib.util
import os
from pathlib import Path

from mv_tracker.config.vision import DEFAULT_MODEL, ModelConfig
from mv_tracker.core.errors import InputError
from mv_tracker.detectors.people import Detector, Model, People
from mv_tracker.io.inputs import note_input

__all__ = ["Detector", "ModelConfig", "People", "create_detector"]


def create_detector(config: ModelConfig | None = None, rig_model: str | None = None) -> Model:
    """Load the model that `config` names, or else `rig_model`, or else the default one."""
    config = config or ModelConfig()
    model = _located(config.model or rig_model or DEFAULT_MODEL)
    note_input(Path(model))
    threads = config.threads or max(1, (os.cpu_count() or 1) // 2)
    config = config.model_copy(update={"model": model, "threads": threads})
    if model.lower().endswith(".pt"):
        raise InputError(f"{model}: export it to ONNX first: yolo export model={model} format=onnx")
    if model.lower().endswith(".onnx"):
        from mv_tracker.detectors.onnx_model import OnnxModel

        return OnnxModel(config)
    if not all(map(importlib.util.find_spec, ["torch", "transformers", "PIL"])):
        raise InputError(
            f"{model}: is not yolox-nano, yolox-tiny, yolox-s or an .onnx file. A Hugging Face "
            'model needs the huggingface extra: run pip install ".[huggingface]" in the '
            "mv_tracker repository"
        )
    from mv_tracker.detectors.huggingface import HuggingFaceDetector

    return HuggingFaceDetector(config)


def _located(model: str) -> str:
    """The file of a named model. A Hugging Face folder of such a name keeps its meaning."""
    from mv_tracker.detectors.named_models import NAMED_MODELS, model_file

    name = model.lower().replace("_", "-")
    is_named = name in NAMED_MODELS and not Path(model, "config.json").is_file()
    return str(model_file(name)) if is_named else model
