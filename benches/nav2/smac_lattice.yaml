# Smac Lattice for the differential robot: what replaces values of config/nav2.
planner_server:
  GridBased:
    plugin: nav2_smac_planner::SmacPlannerLattice
    lattice_filepath: $(find-pkg-share nav2_smac_planner)/sample_primitives/5cm_resolution/0.5m_turning_radius/diff/output.json
    allow_reverse_expansion: true
controller_server:
  # Nav2's defaults.
  general_goal_checker:
    plugin: nav2_controller::SimpleGoalChecker
    xy_goal_tolerance: 0.25
    yaw_goal_tolerance: 0.25
global_costmap:
  # Smac makes its tables for these cells, before the map arrives.
  resolution: 0.05
  plugins: [static_layer, obstacle_layer, inflation_layer]
  inflation_layer:
    plugin: nav2_costmap_2d::InflationLayer
    inflation_radius: 1.2
    cost_scaling_factor: 3.0
