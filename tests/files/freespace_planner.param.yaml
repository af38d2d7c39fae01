/**:
  ros__parameters:
    planning_algorithm: astar
    waypoints_velocity: 7.2
    vehicle_shape_margin_m: 0.3
    time_limit: 8000.0
    max_turning_ratio: 0.5
    theta_size: 72
    lateral_goal_range: 0.4
    longitudinal_goal_range: 2.0
    reverse_weight: 0.5
    direction_change_weight: 3.0
    astar:
      use_back: true
