"""Fits the RViz configuration to a site."""

import numpy as np
import yaml

from mv_tracker.io.rig_file import RigSpec

_NEAREST_VIEW = 5.0


def aim_rviz(template: str, site: RigSpec) -> str:
    """The configuration, fixed to the site's world frame, with its cameras and area in view."""
    config = yaml.safe_load(template)
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = site.rig().world_frame
    places = [camera.pose[:2, 3] for camera in site.cameras.values() if camera.pose is not None]
    places += list(site.area.corners) if site.area else []
    if places:
        low, high = np.min(places, axis=0), np.max(places, axis=0)
        x, y = ((low + high) / 2).tolist()
        view = manager["Views"]["Current"]
        view["Focal Point"].update(X=x, Y=y)
        view["Distance"] = max(1.3 * float(np.linalg.norm(high - low)), _NEAREST_VIEW)
        for display in manager["Displays"]:
            if "Offset" in display:  # The grid, whose lines stay on whole metres.
                display["Offset"].update(X=round(x), Y=round(y))
    return yaml.safe_dump(config, sort_keys=False)
