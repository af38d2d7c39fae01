"""Each test starts its own node, and fails unless that node ends cleanly."""

from contextlib import ExitStack

import pytest

from harness.process import private_ros

pytest.register_assert_rewrite("drives")


# Not for the whole run: rclpy starts only once at a time, and other folders start it too.
@pytest.fixture(scope="module")
def ros():
    with private_ros():
        yield


@pytest.fixture
def launch(ros):
    # Not at the top, where its assertions would not yet be rewritten to show their values.
    from drives import launched

    with ExitStack() as stacks:
        yield lambda lot, parameters=None: stacks.enter_context(launched(lot, parameters))
