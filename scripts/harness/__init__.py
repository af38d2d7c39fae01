"""Starts Cusp's nodes and talks to them with rclpy: for the tests, the demo and the soak."""
