# A route to follow, in the frame of its job. docs/routes.md describes it.

geometry_msgs/Pose[] poses  # Of the base frame. One whose quaternion is all zeros has no heading.
float64[] speeds            # Empty, or the highest speed from each pose on, negative in reverse.

# An empty name or a negative number leaves the rule to the parameter route.<name>.
string join                 # beginning or nearest.
int32 laps -1               # How often a closed route is driven. 0 is for ever.
float64 width -1.0          # Metres by which the vehicle may leave the route. With 0 it waits at an obstacle.
float64 tolerance -1.0      # Metres within which noise and standstills are smoothed out.
