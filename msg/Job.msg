# A whole drive: where to, by which way, and how to arrive. docs/jobs.md describes it.

std_msgs/Header header              # The frame and the time of all poses and regions.
string id                           # Your name for the job. Its progress repeats it.

geometry_msgs/Pose goal             # Of the base frame. It is ignored if there are slots.
Region[] slots                      # The whole body ends in the cheapest of these.
Region load                         # Cells that the body may enter on the straight approach. Empty for none.
geometry_msgs/Pose[] via            # To pass in order. One whose quaternion is all zeros has no heading.
Route route                         # With poses, it is driven in place of all of the above.

# A negative number or an empty name leaves the rule to the parameter goal.<name>, or start.<name>.
float64 approach_distance -1.0      # Metres before the end that are straight.
float64 departure_distance -1.0     # Metres after the start that are straight.
float64 position_tolerance -1.0     # In metres.
float64 along_tolerance -1.0        # In metres, along the goal's heading.
float64 across_tolerance -1.0       # In metres, across it.
float64 heading_tolerance -1.0      # In radians.
string heading_mode                 # as_given, either_direction or any.
string final_gear                   # any, forward or reverse.

float64 speed_limit                 # In metres a second. 0 is none.
