# Every parameter that Autoware's own node demands, with the values that Autoware launches it with.
/**:
  ros__parameters:
    planning_algorithm: astar
    update_rate: 10.0
    time_limit: 30000.0
    waypoints_velocity: 5.0

    vehicle_shape_margin_m: 0.4
    max_turning_ratio: 0.5
    obstacle_threshold: 100

    angle_goal_range: 6.0
    lateral_goal_range: 0.5
    longitudinal_goal_range: 1.0

    replan_when_course_out: true
    replan_when_obstacle_found: true
    th_arrived_distance_m: 0.5
    th_course_out_distance_m: 1.0
    th_obstacle_time_sec: 1.0
    th_stopped_time_sec: 1.0
    th_stopped_velocity_mps: 0.01

    curve_weight: 0.5
    direction_change_weight: 2.0
    reverse_weight: 0.7
    theta_size: 120
    turning_steps: 1

    astar:
      adapt_expansion_distance: true
      distance_heuristic_weight: 2.0
      expansion_distance: 0.5
      goal_lat_distance_weight: 5.0
      near_goal_distance: 3.0
      obstacle_distance_weight: 1.75
      only_behind_solutions: false
      search_method: forward
      smoothness_weight: 0.5
      use_back: true

    rrtstar:
      enable_update: true
      margin: 0.1
      max_planning_time: 150.0
      neighbor_radius: 8.0
      use_informed_sampling: true
