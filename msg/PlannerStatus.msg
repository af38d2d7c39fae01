# What the planner last did, or what it waits for.

std_msgs/Header header
string status                       # A fixed name, such as ok, no_path or waiting_for_map.
string message                      # The same in words for people. The wording may change.
string planner                      # hybrid_astar, lattice or rrt.
builtin_interfaces/Time goal_stamp  # The stamp of the goal that this answers.
builtin_interfaces/Time map_stamp   # The stamp of the map, or of its last patch, that was used.
bool leads_out                      # The path starts in contact with an obstacle or within its margin, and leads out.

# Of the last plan; zero where there is none.
float64 length                      # In metres.
float64 unsmoothed_length           # Metres on which the smoother kept the raw curve.
uint32 cusps                        # Changes of gear.
uint64 expansions                   # Nodes that the search expanded.
float64 cycle_time                  # Seconds from the grid in memory to the checked path.
