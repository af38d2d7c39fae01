# A path with speeds and times. It stops at each cusp and at its end.
# Without points, the vehicle must brake and stay where it is.

std_msgs/Header header
TrajectoryPoint[] points
