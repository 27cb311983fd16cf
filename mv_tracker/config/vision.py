"""Parameters of the stages from a camera to its detections."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from mv_tracker.config.parameter import Section, parameter

DEFAULT_MODEL = "yolox-nano"


def _as_names(value: Any) -> Any:
    """Accept `a,b` as well as a list, and the numbers that YAML makes of names such as `1`."""
    items = str(value).split(",") if isinstance(value, str | int) else value or ()
    return tuple(name for item in items if (name := str(item).strip()))


Names = Annotated[tuple[str, ...], BeforeValidator(_as_names)]


class ModelConfig(Section):
    """Which model finds people, and how it is run."""

    model: str = parameter(
        "",
        "yolox-nano, yolox-tiny, yolox-s, an .onnx file, or a Hugging Face model's name or folder; "
        f"if empty, the rig's model or else {DEFAULT_MODEL}",
    )
    min_score: float = parameter(
        0.4, "Least score of a box, unless something new or a known person is in it", "", 0.01, 1.0
    )
    max_overlap: float = parameter(
        0.45, "IoU above which the weaker of two YOLO boxes is a duplicate", "", 0.0, 1.0
    )
    classes: Names = parameter(
        (), "Names or numbers of the model's classes that are people; if empty, `person`"
    )
    input_size: int = parameter(
        0, "Longer side of the image that the model sees; 0 for its own", "px", 0, 4096
    )
    threads: int = parameter(0, "Threads of the model; 0 for half of the processors", "", 0, 1024)
    device: Literal["cpu", "cuda"] = parameter("cpu", "Where the model runs")
    refresh: float = parameter(
        3.0, "Longest that a still part of the image goes unexamined; 0 examines all", "s", 0, 600
    )
    second_looks: bool = parameter(True, "Look for people who lie down, with the image turned")
    appearance: bool = parameter(False, "Give each box the colours of its clothes as a vector")


class CaptureConfig(Section):
    """How images are read from the rig's sources."""

    max_rate: float = parameter(
        0.0, "Most images a second from each camera; 0 for all", "Hz", 0.0, 1000.0
    )
    timeout: float = parameter(
        5.0, "Time without an image after which a stream is reopened", "s", 0.1, 600.0
    )
    speed: float = parameter(1.0, "Multiple of real time at which files play", "", 0.001, 1000.0)
    loop: bool = parameter(False, "Play files again and again; their stamps keep rising")
