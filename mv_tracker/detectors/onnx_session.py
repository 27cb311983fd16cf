"""An ONNX file in ONNX Runtime, and what its exporter wrote down about it."""

import ast
import contextlib
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import onnxruntime

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Floats, Image
from mv_tracker.core.errors import InputError

_SIZES_INPUT = "orig_target_sizes"


class Session:
    """A network that takes one image.

    Attributes:
        facts: The file's metadata.
        fixed_size: The width and height of its input, or None if it takes any.
        takes_image_size: Whether it is told the image's size, as RT-DETR's own exports are.
    """

    def __init__(self, config: ModelConfig, *, resizable: bool = False) -> None:
        """With `resizable`, the sizes that the file declares are lifted."""
        self._session = _open(config, resizable)
        inputs = {each.name: each for each in self._session.get_inputs()}
        self.takes_image_size = inputs.pop(_SIZES_INPUT, None) is not None
        shapes = [each.shape for each in inputs.values()]
        if len(shapes) != 1 or len(shapes[0]) != 4 or shapes[0][3] == 3:
            raise InputError(
                f"{config.model}: its inputs {shapes} are not one image of (1, 3, height, width)"
            )
        (self._input,) = inputs.values()
        height, width = self._input.shape[2:]
        is_fixed = isinstance(width, int) and isinstance(height, int)
        self.fixed_size = (width, height) if is_fixed else None
        self.facts = _read_metadata(self._session)
        self._output_names = [each.name for each in self._session.get_outputs()]

    def run(self, planes: Image, image_size: tuple[int, int]) -> dict[str, Floats]:
        """The outputs, by name and in order, for an input of (1, 3, height, width)."""
        kind = np.float16 if self._input.type == "tensor(float16)" else np.float32
        inputs: dict[str, Any] = {self._input.name: planes.astype(kind, copy=False)}
        if self.takes_image_size:
            inputs[_SIZES_INPUT] = np.array([image_size], np.int64)
        return dict(zip(self._output_names, self._session.run(None, inputs), strict=True))


def _open(config: ModelConfig, resizable: bool) -> onnxruntime.InferenceSession:
    path = Path(config.model).expanduser()
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    provider = f"{config.device.upper()}ExecutionProvider"
    if provider not in onnxruntime.get_available_providers():
        raise InputError(f"device {config.device}: install onnxruntime-gpu in place of onnxruntime")
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = config.threads
    options.log_severity_level = 4  # Its errors are raised as well, and we report those.
    # Threads that spin between images would take the processor from fusion.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    try:
        source = _without_sizes(path) if resizable else path
        return onnxruntime.InferenceSession(source, options, providers=[provider])
    except Exception as error:  # ONNX Runtime's errors have no base class of their own.
        raise InputError(f"{path}: cannot load it as an ONNX model: {error}") from error


def _without_sizes(path: Path) -> bytes:
    model = onnx.load(path)
    height, width = model.graph.input[0].type.tensor_type.shape.dim[2:]
    height.dim_param, width.dim_param = "height", "width"
    for output in model.graph.output:
        output.type.tensor_type.ClearField("shape")
    model.graph.ClearField("value_info")
    return model.SerializeToString()


def _read_metadata(session: onnxruntime.InferenceSession) -> dict[str, Any]:
    """Exporters write Python literals and plain text."""
    facts = dict(session.get_modelmeta().custom_metadata_map)
    for key, text in facts.items():
        with contextlib.suppress(ValueError, SyntaxError):
            facts[key] = ast.literal_eval(text)
    return facts
