# How far the present job, or a goal that was clicked, has come. After its end, how it ended.

std_msgs/Header header
string id                  # The job's. Empty for a mere goal.
string status              # As in PlannerStatus, or giving_way, waiting_for_goal_to_clear or preempted.
string message             # The same in words for people. The wording may change.
geometry_msgs/Pose pose    # Of the base frame, in the header's frame. The origin until there is one.

bool has_path              # Whether the next two are known. They are 0 otherwise.
float64 distance_left      # In metres along the path, and the rest of a route. Infinite for laps without end.
float64 time_left          # In seconds, if nothing holds the vehicle up.
uint32 next_via            # The index of the next via pose, or via_count once all are passed.
uint32 via_count
int32 slot                 # The index of the slot that the path ends in, or -1.

float64 route_distance     # Metres along the route from its first point, within the lap.
float64 route_length       # Of the route, or of one lap. It is 0 without a route, and until that has a path.
uint32 lap                 # The lap that is being driven, from 1.

float64 position_error     # Metres from the goal, or from the middle of the nearest slot.
float64 heading_error      # The same in radians, never negative.
