# Each target first sets up the embedded ROS 2 runtime, in .venv-ros or in MV_TRACKER_RUNTIME.
# Any of them takes PYTHON=python3.12 and DISTRO=kilted.
PYTHON ?= python3
ifdef DISTRO
export MV_TRACKER_DISTRO = $(DISTRO)
endif
RUN := $(PYTHON) mv_tracker/ros/embedded/run.py
WORKERS := -n 2 --dist loadfile --no-loadscope-reorder

bench-day bench-graph bench-live live results results-alarms results-calibration results-video test: export OMP_NUM_THREADS = 1
bench-day bench-graph bench-live live results results-alarms results-calibration results-video test: export OPENBLAS_NUM_THREADS = 1

.PHONY: bench-day bench-graph bench-live compare demo docs live test test-graph test-models test-short lint results results-alarms results-calibration results-video runtime

# make demo [SEQUENCE=folder] [OUT=folder] [ARGS="--tracker glmb"]
demo:
	@$(RUN) python -m mv_tracker.ros.demo \
		$(if $(SEQUENCE),--sequence "$(SEQUENCE)") $(if $(OUT),--out "$(OUT)") $(ARGS)

# make live RIG=rig.yaml [ARGS="host:=hall fusion:=false"]
live:
	@$(RUN) python -m mv_tracker.ros.live "rig:=$(RIG)" $(ARGS)

# make test [ARGS="test/ros -x"]
test:
	@$(RUN) python -c "import rclpy, mv_tracker.msg"  # Or the ROS tests would merely skip.
ifdef ARGS
	@$(RUN) python -m pytest $(ARGS)
else
	@$(RUN) python -m pytest $(WORKERS)
endif

# make bench-graph [ARGS="--seconds 1200"]
bench-graph:
	@$(RUN) python benchmarks/graph.py $(ARGS)

# Speed and memory as ratios to a release: make compare [ARGS="--turns 5 steps hall"]
compare:
	@$(RUN) python benchmarks/compare.py $(ARGS)

# Time a frame and memory over a simulated day.
bench-day:
	@$(RUN) python benchmarks/day.py $(ARGS)

# The figures of accuracy and falls in docs/results.md, from the data in MV_TRACKER_DATA.
results:
	@$(RUN) python test/results.py

# Those of the detector, from the same data.
results-video:
	@$(RUN) python test/video_results.py

# Those of calibration from people. They take half an hour.
WALKS := cmc1-frcnn,cmc3-frcnn,terrace-annotated,pets-7views,wildtrack-real,shelf-openpose
results-calibration:
	@$(RUN) python test/calibration_results.py real $(WALKS) refining rooms 100 50 recalibration 5 sound

# Those of the alarms. They take half an hour.
results-alarms:
	@$(RUN) python test/alarm_results.py $(ARGS)

# make bench-live [ARGS="--seconds 300"]
bench-live:
	@$(RUN) python benchmarks/live.py $(ARGS)

# The tests on a real graph, for another ROS distribution.
test-graph:
	@$(MAKE) --no-print-directory test ARGS="$(WORKERS) test/ros"

# From video to a fall, for another Python or newer dependencies.
SHORT := test/ros/test_video_to_fall.py test/capture test/io test/release
test-short:
	@$(MAKE) --no-print-directory test ARGS="$(WORKERS) $(SHORT)"

# The tests that need PyTorch and download a model.
test-models:
	@$(RUN) python -m pip install --quiet --requirement test/requirements-models.txt
	@$(MAKE) --no-print-directory test ARGS="-m model -rP $(ARGS)"

lint:
	@$(RUN) python -m ruff check .
	@$(RUN) python -m ruff format --check .
	@$(RUN) python -m mypy

runtime:
	@$(RUN)

# Rewrite the generated pages of docs/reference.
docs:
	@$(RUN) python docs/make_reference.py
