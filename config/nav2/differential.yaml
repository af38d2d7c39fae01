# Nav2 for the robot of config/vehicles/differential.yaml: the values to put over params.yaml.
# Give it to the servers as a second parameter file, or copy its values into your own.
# A differential vehicle ignores the turning radius and the wheelbase of params.yaml.
planner_server:
  ros__parameters:
    GridBased:
      vehicle: {steering: differential, margin: 0.06}
      limits:
        forward_speed: 1.2
        reverse_speed: 0.5
        acceleration: 0.6
        braking: 0.8
        emergency_braking: 2.0
        lateral_acceleration: 0.8
        yaw_rate: 0.9
        yaw_acceleration: 1.2
      replanning: {stop_distance: 0.3}

controller_server:
  ros__parameters:
    FollowPath:
      vehicle: {steering: differential, margin: 0.06}
      limits:
        forward_speed: 1.2
        reverse_speed: 0.5
        acceleration: 0.6
        braking: 0.8
        emergency_braking: 2.0
        lateral_acceleration: 0.8
        yaw_rate: 0.9
        yaw_acceleration: 1.2
      replanning: {stop_distance: 0.3}
    # Nav2's default of 0.25 would end a turn on the spot while the robot still turns.
    general_goal_checker:
      rot_stopped_velocity: 0.02
    # A simple progress checker takes a turn on the spot for standing still.
    progress_checker:
      plugin: nav2_controller::PoseProgressChecker
      required_movement_angle: 0.2

# Its limits are above the controller's, so that it changes neither a curve nor the braking.
velocity_smoother:
  ros__parameters:
    max_velocity: [1.2, 0.0, 1.0]
    min_velocity: [-0.5, 0.0, -1.0]
    max_accel: [2.0, 0.0, 3.0]
    max_decel: [-2.0, 0.0, -3.0]

global_costmap:
  global_costmap:
    ros__parameters:
      # base_link is in the middle of the driven axle.
      footprint: "[[0.6, 0.35], [0.6, -0.35], [-0.6, -0.35], [-0.6, 0.35]]"

local_costmap:
  local_costmap:
    ros__parameters:
      footprint: "[[0.6, 0.35], [0.6, -0.35], [-0.6, -0.35], [-0.6, 0.35]]"
      width: 6
      height: 6
