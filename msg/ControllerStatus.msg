# What the controller does. The planner needs it to predict a stop, and to say why a vehicle stands.

std_msgs/Header header
string status                             # A fixed name, such as following, finished or stalled.
string message                            # The same in words for people. The wording may change.
builtin_interfaces/Time trajectory_stamp  # The stamp of the last trajectory that it took.
bool has_subscribers                      # Whether anything subscribes to its commands.

float64 commanded_speed                   # The speed that its last command gives the vehicle, in m/s; negative in reverse.
float64 braking_curvature                 # Of the arc along which it would stop now, in 1/m; positive to the left.
float64 side_slip                         # Metres that the rear axle slides outward for each radian of a turn.
float64 braking_delay                     # The most seconds by which the speed may trail a command.
