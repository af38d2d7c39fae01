"""A double of the Autoware nodes round the freespace planner. It shares no code with Cusp.

    costmap -> PLANNER -> selector -> smoother -> validator -> follower -> vehicle

`chain` joins the nodes after the planner, and needs no ROS. `stack` puts them on Autoware's topics.
The numbers are those of autoware_launch's default parameters and its sample vehicle. The nodes
were modelled from their sources, and never run beside the real ones.
"""
