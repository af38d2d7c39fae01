# The yaw rate at each point of the Trajectory that has the same header.
# In a turn on the spot that trajectory's speed and curvature are 0, and only its heading changes.

std_msgs/Header header
float64[] yaw_rates  # In rad/s; positive to the left.
