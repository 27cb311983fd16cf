"""The configuration file."""

from pathlib import Path

from mv_tracker.config import Config
from mv_tracker.config.paper import PRESETS
from mv_tracker.io.text import FilePath
from mv_tracker.io.yaml_file import read_yaml


def read_config(source: FilePath | None) -> Config:
    """The defaults with a YAML file's changes; `"paper"` or `"paper-falls"`; for None, as is."""
    if source is None:
        return Config()
    if isinstance(source, str) and source in PRESETS:
        return Config.model_validate(PRESETS[source])
    return read_yaml(Path(source), Config)
