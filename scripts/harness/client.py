"""An rclpy node that is written to as a script is: each wait spins it."""

import itertools
import time
from collections.abc import Callable
from typing import Any, TypeVar

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

T = TypeVar("T")

RELIABLE = QoSProfile(depth=100)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
BEST_EFFORT = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
# Seconds. Long, because only a failure waits for it, and a loaded machine is none.
PATIENCE = 60.0

_numbers = itertools.count()


class Client:
    def __init__(self, namespace: str = "") -> None:
        self.node = Node(
            f"client_{next(_numbers)}",
            namespace=namespace,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._publishers: dict[str, Any] = {}
        self._services: dict[str, Any] = {}

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()

    def wait(self, condition: Callable[[], T | None], what: str, patience: float = PATIENCE) -> T:
        """Spins until `condition` gives something true, and returns that."""
        deadline = time.monotonic() + patience
        while not (found := condition()):
            if time.monotonic() > deadline:
                raise TimeoutError(f"waited {patience:.0f} s for {what}")
            self._executor.spin_once(timeout_sec=0.02)
        return found

    def spin(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() >= end, "time to pass", seconds + PATIENCE)

    def result(self, future: Any, what: str) -> Any:
        self.wait(future.done, what)
        return future.result()

    def publisher(self, topic: str, kind: type, qos: QoSProfile = RELIABLE) -> Any:
        """The first call for a topic sets its QoS."""
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos)
        return self._publishers[topic]

    def send(self, topic: str, message: Any, qos: QoSProfile = RELIABLE) -> None:
        """Publishes as soon as someone subscribes."""
        publisher = self.publisher(topic, type(message), qos)
        self.wait(publisher.get_subscription_count, f"a subscriber to {topic}")
        # Such a subscriber drops what comes before it has found the publisher in turn.
        for subscriber in self.node.get_subscriptions_info_by_topic(publisher.topic_name):
            if subscriber.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT:
                raise ValueError(f"{topic} is read with best effort and may lose this; use repeat")
        publisher.publish(message)

    def repeat(
        self, topic: str, make: Callable[[], Any], period: float, qos: QoSProfile = RELIABLE
    ) -> Any:
        """Publishes what `make` gives, until the timer that this returns is canceled."""
        publisher = self.publisher(topic, type(make()), qos)
        return self.node.create_timer(period, lambda: publisher.publish(make()))

    def listen(self, topic: str, kind: type, qos: QoSProfile = LATCHED, keep: int = 0) -> list[Any]:
        """A list that grows by each message. With `keep`, it holds only that many of the newest."""
        received: list[Any] = []

        def take(message: Any) -> None:
            received.append(message)
            del received[:-keep]

        self.node.create_subscription(kind, topic, take, qos)
        return received

    def call(self, name: str, kind: Any, **fields: object) -> Any:
        if name not in self._services:
            self._services[name] = self.node.create_client(kind, name)
        service = self._services[name]
        self.wait(service.service_is_ready, f"the service {name}")
        return self.result(service.call_async(kind.Request(**fields)), f"an answer from {name}")
