# One point of a Trajectory.

geometry_msgs/Pose pose                      # The base frame. Yaw is the body's heading, also in reverse.
float64 curvature                            # Of the rear axle's path, in 1/m; positive with the wheels to the left.
float64 steering_angle                       # Of the bicycle model's front wheel, in radians.
float64 speed                                # In m/s; negative in reverse.
float64 acceleration                         # Rate of change of the signed speed, in m/s^2.
builtin_interfaces/Duration time_from_start  # Since the first point.
