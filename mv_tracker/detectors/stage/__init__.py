"""The detector stage: a model, aimed by what is known of a fixed camera and its last images."""

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Image
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.skeleton import AXIS
from mv_tracker.detectors import create_detector
from mv_tracker.detectors.people import Model, People
from mv_tracker.detectors.stage.camera_stage import CameraStage


class DetectorStage:
    """Finds the people in several cameras' images with one model, live and offline alike.

    Attributes:
        skeleton: The name of the keypoint layout: the model's own, or else `AXIS`.
    """

    def __init__(self, model: Model, config: ModelConfig) -> None:
        self.skeleton = model.skeleton or AXIS
        self._model, self._config = model, config
        self._stages: dict[str, CameraStage] = {}

    @classmethod
    def load(cls, config: ModelConfig, rig_model: str | None = None) -> "DetectorStage":
        """The stage around the model that `create_detector` chooses."""
        return cls(create_detector(config, rig_model), config)

    def detect(self, name: str, image: Image, time: float, camera: Camera | None = None) -> People:
        """The people in a camera's next image. One that is not calibrated is taken as upright."""
        stage = self._camera_stage(name, image)
        stage.detect_changes(image, time, camera)
        stage.search()
        return stage.people(image)

    def detect_changes(
        self, name: str, image: Image, time: float, camera: Camera | None = None
    ) -> People:
        """The first pass of `detect`, for a caller who wants its result at once."""
        stage = self._camera_stage(name, image)
        stage.detect_changes(image, time, camera)
        return stage.people(image)

    def search(self, name: str) -> None:
        """The second pass. Whoever it finds is in the result for the camera's next image."""
        self._stages[name].search()

    def restart(self) -> None:
        """Forget all earlier images."""
        self._stages.clear()

    def _camera_stage(self, name: str, image: Image) -> CameraStage:
        """The camera's stage, which starts afresh when its images change size."""
        size = image.shape[1], image.shape[0]
        if name not in self._stages or self._stages[name].image_size != size:
            self._stages[name] = CameraStage(self._model, self._config, size)
        return self._stages[name]
