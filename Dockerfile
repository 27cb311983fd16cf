# The recipe of docs/getting-started.md on the official image. This file has not been built yet.
#   docker build -t mv_tracker .
#   docker run --rm -it --network host --ipc host --device /dev/video0 --device /dev/video2 \
#     -v "$PWD:/site" mv_tracker ros2 launch mv_tracker live.launch.py rig:=/site/rig.yaml
FROM ros:jazzy

# `huggingface` adds the detectors that need PyTorch.
ARG EXTRAS=onnx
SHELL ["/bin/bash", "-c"]
WORKDIR /workspace

COPY package.xml src/mv_tracker/
RUN apt-get update && rosdep update --rosdistro jazzy \
    && rosdep install --from-paths src --ignore-src --rosdistro jazzy -y \
    && rm -rf /var/lib/apt/lists/*

COPY . src/mv_tracker
RUN python3 -m venv --system-site-packages /opt/venv
ENV PATH=/opt/venv/bin:$PATH
RUN pip install --no-cache-dir "./src/mv_tracker[$EXTRAS]" "numpy<2" \
    && source /opt/ros/jazzy/setup.bash && colcon build

# Compiles the tracker now, and not at each start of a container.
RUN source install/setup.bash && mv-tracker demo

ENTRYPOINT ["/bin/bash", "-c", "source /workspace/install/setup.bash && exec \"$@\"", "--"]
CMD ["ros2", "launch", "mv_tracker", "demo.launch.py"]
