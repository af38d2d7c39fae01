# Regulated Pure Pursuit for the differential robot: what replaces values of config/nav2.
controller_server:
  FollowPath:
    plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
    allow_reversing: true
    use_rotate_to_heading: true
    desired_linear_vel: 0.8
    rotate_to_heading_angular_vel: 0.9
    # It adds one cycle of this to the measured yaw rate, so a robot that lags needs a high value.
    max_angular_accel: 6.0
    use_cost_regulated_linear_velocity_scaling: false
  # Nav2's defaults.
  general_goal_checker:
    plugin: nav2_controller::SimpleGoalChecker
    xy_goal_tolerance: 0.25
    yaw_goal_tolerance: 0.25
