"""The detector stage: a model, aimed by what is known of a fixed camera and its last images."""

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Image
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.detectors import create_detector
from mv_tracker.detectors.people import Model, People
from mv_tracker.detectors.stage.watch import Watch


class DetectorStage:
    """Finds the people in several cameras' images with one model, live and offline alike.

    Attributes:
        skeleton: The name of the keypoint layout, if the model finds keypoints.
    """

    def __init__(self, model: Model, config: ModelConfig) -> None:
        self.skeleton = model.skeleton
        self._model, self._config = model, config
        self._watches: dict[str, Watch] = {}

    @classmethod
    def load(cls, config: ModelConfig, rig_model: str | None = None) -> "DetectorStage":
        """The stage around the model that `create_detector` chooses."""
        return cls(create_detector(config, rig_model), config)

    def detect(self, name: str, image: Image, time: float, camera: Camera | None = None) -> People:
        """The people in a camera's next image. One that is not calibrated is taken as upright."""
        watch = self._watch(name, image)
        watch.take_first_looks(image, time, camera)
        watch.take_second_looks()
        return watch.people(image)

    def take_first_looks(
        self, name: str, image: Image, time: float, camera: Camera | None = None
    ) -> People:
        """The first half of `detect`, for a caller who wants its result at once."""
        watch = self._watch(name, image)
        watch.take_first_looks(image, time, camera)
        return watch.people(image)

    def take_second_looks(self, name: str) -> None:
        """The second half. Whoever it finds is in the result for the camera's next image."""
        self._watches[name].take_second_looks()

    def restart(self) -> None:
        """Forget all earlier images."""
        self._watches.clear()

    def _watch(self, name: str, image: Image) -> Watch:
        """The camera's watch, which starts afresh when its images change size."""
        size = image.shape[1], image.shape[0]
        if name not in self._watches or self._watches[name].image_size != size:
            self._watches[name] = Watch(self._model, self._config, size)
        return self._watches[name]
