# Each target sets up all that it needs through scripts/ros, which says what it installs.

ROS := scripts/ros
SHELL_SCRIPTS := .ci/run scripts/ros scripts/c-library scripts/test-arm64 scripts/test-python scripts/setup/system.sh
C_SOURCES := $(wildcard include/*.h nav2/*.[ch]pp scripts/benchmark/*/*.cpp scripts/harness/*.cpp tests/c/*.c)
C_TEST := gcc -std=c99 -Wall -Wextra -Wpedantic -Werror -g -fsanitize=address,undefined
C_LIBRARY := -Ltarget/c -lcusp_planner -lm -Wl,-rpath,'$$ORIGIN'

# All share one lightly optimised build with every feature, which compiles in half the time.
test lint test-rust test-c test-ros test-gazebo test-rviz test-rosbag2: export CUSP_PROFILE := dev
demo: export CUSP_PROFILE := demo

.PHONY: help demo bench bench-nav2 test lint test-rust test-c test-python test-ros test-arm64 test-gazebo test-rviz test-rosbag2
.NOTPARALLEL:

help:
	@echo "make demo       run the nodes, drive to a goal and draw the drive"
	@echo "make bench      the tables of docs/performance.md; AGAINST=COMMIT compares, SEED=N draws other cases"
	@echo "make bench-nav2 Smac and Cusp in the planner_server of a sourced Nav2; RUNS='round=MAP.yaml car=MAP.yaml', CASES=N"
	@echo "make test       all five below"
	@echo "make lint       rustfmt, clippy, ruff, mypy, shellcheck, clang-format, and that Cusp compiles with each feature"
	@echo "make test-rust  the library's and the command line's tests"
	@echo "make test-c     C programs, today's and the released one, against the C interface, under a leak checker"
	@echo "make test-python installs pycusp with pip, without ROS, and checks its stubs and its behaviour"
	@echo "make test-ros   rclpy clients against the built nodes, and rosbags against the replay"
	@echo "make test-arm64 apart from those: the maps', planners' and smoother's tests under qemu-user; TESTS=FILTER"
	@echo "make test-gazebo  the nodes drive the demo car of the Gazebo Harmonic in GAZEBO_PREFIX"
	@echo "make test-rviz    clicks in RViz 2; needs a sourced ROS with rviz2, and Xvfb and xdotool"
	@echo "make test-rosbag2 records and plays drives; needs a sourced ROS with ros2 bag"

demo:
	@$(ROS) python3 scripts/demo.py

bench:
	@python3 scripts/bench.py $(if $(AGAINST),--against $(AGAINST)) $(if $(SEED),--seed $(SEED))

bench-nav2: RUNS ?= $(foreach robot,round cart car,$(robot)=config/maps/car_park.yaml)
bench-nav2:
	@CUSP_PROFILE=release $(ROS) --no-build python3 scripts/nav2_bench.py $(RUNS) \
		$(if $(CASES),--cases $(CASES)) $(if $(SEED),--seed $(SEED))

test: lint test-rust test-c test-python test-ros

lint:
	@cargo fmt --version >/dev/null 2>&1 && cargo clippy --version >/dev/null 2>&1 || \
		rustup component add rustfmt clippy
	cargo fmt --check
	$(ROS) --no-build ruff format --check
	$(ROS) --no-build ruff check
	$(ROS) --no-build mypy
	$(ROS) --no-build shellcheck $(SHELL_SCRIPTS)
	$(ROS) --no-build clang-format --dry-run --Werror $(C_SOURCES)
	$(ROS) --no-build cargo clippy --locked --all-features --all-targets -- -D warnings
	cargo check --locked
	cargo check --locked --no-default-features
	cargo check --locked --no-default-features --features files

test-rust:
	$(ROS) --no-build cargo test --locked --all-features

test-c:
	CARGO_TARGET_DIR=$${CARGO_TARGET_DIR:-target} scripts/c-library target/c
	$(C_TEST) -Iinclude tests/c/drive.c -o target/c/drive $(C_LIBRARY)
	target/c/drive
	$(C_TEST) tests/released/b6be124/drive.c -o target/c/released $(C_LIBRARY)
	target/c/released

test-python:
	scripts/test-python

test-ros:
	$(ROS) python3 -m pytest

test-arm64:
	@scripts/test-arm64 $(TESTS)

# The first line fails where Gazebo is missing, before anything else is set up.
test-gazebo:
	@python3 scripts/harness/gazebo.py
	$(ROS) python3 -m pytest tests/gazebo

test-rviz:
	$(ROS) python3 -m pytest tests/rviz

test-rosbag2:
	$(ROS) python3 -m pytest tests/rosbag2
