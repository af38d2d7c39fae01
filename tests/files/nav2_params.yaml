amcl:
  ros__parameters:
    max_particles: 800
global_costmap:
  global_costmap:
    ros__parameters:
      robot_base_frame: chassis
      resolution: 0.1
      track_unknown_space: true
      footprint: "[[-0.4, -0.5], [1.6, -0.5], [1.6, 0.5], [-0.4, 0.5]]"
      footprint_padding: 0.05
      inflation_layer:
        inflation_radius: 1.5
planner_server:
  ros__parameters:
    planner_plugins: [Plain, Car]
    Plain:
      plugin: nav2_navfn_planner::NavfnPlanner
    Car:
      plugin: nav2_smac_planner::SmacPlannerHybrid
      motion_model_for_search: REEDS_SHEPP
      minimum_turning_radius: 2.5
      allow_unknown: false
      max_planning_time: 3
      max_iterations: 100000
      tolerance: 0.3
      reverse_penalty: 2.5
      non_straight_penalty: 1.2
      change_penalty: 0.1
      cost_penalty: 1.5
      goal_heading_mode: BIDIRECTIONAL
velocity_smoother:
  ros__parameters:
    max_velocity: [2.0, 0.0, 1.0]
    min_velocity: [-0.5, 0.0, -1.0]
