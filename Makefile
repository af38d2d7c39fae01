# Each target sets up all that it needs through scripts/ros, which says what it installs.

ROS := scripts/ros
SHELL_SCRIPTS := .ci/run scripts/ros scripts/setup/system.sh

# All share one lightly optimised build with every feature, which compiles in half the time.
demo test lint test-rust test-ros: export CUSP_PROFILE := dev

.PHONY: help demo test lint test-rust test-ros
.NOTPARALLEL:

help:
	@echo "make demo       run the nodes, drive to a goal and draw the drive"
	@echo "make test       all three below"
	@echo "make lint       rustfmt, clippy, ruff, mypy, shellcheck, and that Cusp compiles with each feature"
	@echo "make test-rust  the library's and the command line's tests"
	@echo "make test-ros   rclpy clients against the built nodes, and rosbags against the replay"

demo:
	@$(ROS) python3 scripts/demo.py

test: lint test-rust test-ros

lint:
	@cargo fmt --version >/dev/null 2>&1 && cargo clippy --version >/dev/null 2>&1 || \
		rustup component add rustfmt clippy
	cargo fmt --check
	$(ROS) --no-build ruff format --check
	$(ROS) --no-build ruff check
	$(ROS) --no-build mypy
	$(ROS) --no-build shellcheck $(SHELL_SCRIPTS)
	$(ROS) --no-build cargo clippy --locked --all-features --all-targets -- -D warnings
	cargo check --locked
	cargo check --locked --no-default-features
	cargo check --locked --no-default-features --features files

test-rust:
	$(ROS) --no-build cargo test --locked --all-features

test-ros:
	$(ROS) python3 -m pytest
