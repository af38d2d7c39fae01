# Nav2 for the car of config/vehicles/car.yaml, with Cusp's planner and controller.
# Put these sections in place of your own, keep your others, and give your vehicle's values.
# The trees need the behaviours `backup` and `wait`, which behavior_server has by default.
planner_server:
  ros__parameters:
    planner_plugins: [GridBased]
    GridBased:
      plugin: cusp_planner::Planner
      vehicle:
        min_turning_radius: 5.0
        wheelbase: 2.7
        margin: 0.1
      limits: {forward_speed: 3.0, reverse_speed: 1.5, steering_rate: 0.6}
      # As the goal checker below. A vehicle that stops further off gets a correction.
      replanning: {arrival_distance: 0.03, arrival_heading: 0.0174}

controller_server:
  ros__parameters:
    controller_frequency: 50.0
    # Seconds for which the vehicle waits in front of an obstacle before the tree recovers.
    failure_tolerance: 3.0
    controller_plugins: [FollowPath]
    FollowPath:
      plugin: cusp_planner::Controller
      vehicle:
        min_turning_radius: 5.0
        wheelbase: 2.7
        margin: 0.1
      limits:
        forward_speed: 3.0
        reverse_speed: 1.5
        acceleration: 1.0
        braking: 1.5
        emergency_braking: 4.0
        lateral_acceleration: 1.5
        steering_rate: 0.6
    goal_checker_plugins: [general_goal_checker]
    # A simple goal checker would end the drive while the vehicle still moves.
    general_goal_checker:
      plugin: nav2_controller::StoppedGoalChecker
      stateful: false
      xy_goal_tolerance: 0.03
      yaw_goal_tolerance: 0.0174
      trans_stopped_velocity: 0.01
    progress_checker_plugins: [progress_checker]
    # A tight manoeuvre stays in one place for long.
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.1
      movement_time_allowance: 15.0

# It must not change the ratio of the two speeds, which is the steering, nor slow the braking.
velocity_smoother:
  ros__parameters:
    smoothing_frequency: 50.0
    scale_velocities: true
    # The yaw rate is clamped by itself, so its limits are beyond what any car reaches.
    max_velocity: [3.0, 0.0, 20.0]
    min_velocity: [-1.5, 0.0, -20.0]
    max_accel: [4.0, 0.0, 100.0]
    max_decel: [-4.0, 0.0, -100.0]

bt_navigator:
  ros__parameters:
    default_nav_to_pose_bt_xml: $(find-pkg-share cusp_planner)/config/nav2/navigate_to_pose.xml
    default_nav_through_poses_bt_xml: $(find-pkg-share cusp_planner)/config/nav2/navigate_through_poses.xml
    # Milliseconds for a server to acknowledge a goal. A busy machine can miss the usual 20.
    default_server_timeout: 500
    # Milliseconds for a task to end. Cusp's controller brakes along its path first.
    default_cancel_timeout: 3000

global_costmap:
  global_costmap:
    ros__parameters:
      global_frame: map
      robot_base_frame: base_link
      # base_link is on the rear axle. If yours is not, set vehicle.base_offset in both plugins.
      footprint: "[[3.6, 0.9], [3.6, -0.9], [-1.0, -0.9], [-1.0, 0.9]]"
      track_unknown_space: true
      update_frequency: 2.0
      # Cusp keeps its distance by itself, and needs no inflation layer.
      plugins: [static_layer, obstacle_layer]
      static_layer: {plugin: "nav2_costmap_2d::StaticLayer"}
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan:
          topic: /scan
          data_type: LaserScan
          clearing: true
          max_obstacle_height: 2.0
          obstacle_max_range: 12.0
          raytrace_max_range: 13.0

local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom
      robot_base_frame: base_link
      footprint: "[[3.6, 0.9], [3.6, -0.9], [-1.0, -0.9], [-1.0, 0.9]]"
      update_frequency: 5.0
      rolling_window: true
      # Otherwise each wall that comes into view has just appeared, and the vehicle slows for it.
      track_unknown_space: true
      # Twice the body's reach and the braking distance.
      width: 16
      height: 16
      resolution: 0.05
      plugins: [obstacle_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan:
          topic: /scan
          data_type: LaserScan
          clearing: true
          max_obstacle_height: 2.0
          obstacle_max_range: 12.0
          raytrace_max_range: 13.0
