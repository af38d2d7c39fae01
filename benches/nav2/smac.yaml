# Smac and Regulated Pure Pursuit for the same car: what replaces values of config/nav2/params.yaml.
planner_server:
  GridBased:
    plugin: nav2_smac_planner::SmacPlannerHybrid
    motion_model_for_search: REEDS_SHEPP
    # A tenth more than the car's, so that the controller has lock to spare.
    minimum_turning_radius: 5.5
    analytic_expansion_max_length: 27.5
    downsample_costmap: true
    downsampling_factor: 2
    max_planning_time: 5.0
    tolerance: 0.25
controller_server:
  FollowPath:
    plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
    allow_reversing: true
    use_rotate_to_heading: false
    # It has one speed for both gears.
    desired_linear_vel: 1.5
    use_velocity_scaled_lookahead_dist: true
    lookahead_time: 1.5
    min_lookahead_dist: 1.2
    max_lookahead_dist: 3.0
    regulated_linear_scaling_min_radius: 10.0
    regulated_linear_scaling_min_speed: 0.4
    approach_velocity_scaling_dist: 2.0
    min_approach_linear_velocity: 0.1
    use_cost_regulated_linear_velocity_scaling: false
    max_robot_pose_search_dist: 3.0
  # Nav2's defaults.
  general_goal_checker:
    plugin: nav2_controller::SimpleGoalChecker
    xy_goal_tolerance: 0.25
    yaw_goal_tolerance: 0.25
global_costmap:
  plugins: [static_layer, obstacle_layer, inflation_layer]
  # Beyond the body's reach, as Smac's quick collision test needs.
  inflation_layer:
    plugin: nav2_costmap_2d::InflationLayer
    inflation_radius: 4.0
    cost_scaling_factor: 1.5
