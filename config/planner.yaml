# Every parameter at its default. Most users change only `vehicle` and `limits`.
/**:
  ros__parameters:
    planner: "hybrid_astar"  # The planner: `hybrid_astar`, `lattice` or `rrt`.
    allow_reverse: true  # Whether the vehicle may drive in reverse.
    time_limit: 5.0  # Seconds that one plan may take in all. If no path is found by then, the status is `timeout`.
    vehicle:
      steering: "front"  # How the vehicle steers: `front` for a car, `rear` for a counterbalance forklift, `four_wheel`, `tricycle`, or `differential`, which includes skid steering.
      wheelbase: 2.7  # Metres from the rear axle to the front axle. For `differential` it only adds to the body's length.
      front_overhang: 0.9  # Metres from the front axle to the front bumper.
      rear_overhang: 1.0  # Metres from the rear axle to the rear bumper.
      width: 1.8  # Width of the body, in metres.
      min_turning_radius: 5.0  # Radius of the tightest circle that the centre of the unsteered axle can drive, in metres. For a car that is wheelbase / tan(largest steering angle). With 0, a `rear` or `tricycle` vehicle turns on the spot. `tricycle` takes the default as 0, and `differential` ignores the value.
      rear_steering_ratio: 1.0  # For `four_wheel`: how far the rear wheels turn against the front wheels. 1 is equally far, and 0 is not at all.
      footprint: ""  # The outline of the body, as "[[x, y], ...]" in metres in the base frame. Its edges must not cross. Empty: the rectangle of the wheelbase, the overhangs and the width.
      margin: 0.0  # Metres that the body must keep from every blocked cell.
      base_offset: 0.0  # Metres from the unsteered axle forward to the base frame's origin. The poses of messages, commands and the C interface refer to that origin. For `four_wheel`, measure from the point between the axles that does not move sideways.
    map:
      kind: "occupancy"  # What the map's values mean. `occupancy`: probabilities in per cent. `costmap`: Nav2's costs, where 1 to 98 add cost, 99 blocks only the base frame's origin, and 100 blocks the whole body.
      occupied_threshold: 65  # In an occupancy grid, cells with this value or more are blocked. Lower values only add cost.
      allow_unknown: false  # Whether the vehicle may enter unknown cells. All outside the map is always blocked.
      unknown_speckle: 0.0  # Patches of unknown cells that are no wider than this many metres count as free, such as those between a lidar's rays.
    sensors:
      enabled: true  # Whether `scan`, `points`, `local_map` and the extra topics are used. Read at the start only.
      extra_scan_topics: ""  # Further topics of LaserScans, with spaces between them. Read at the start only.
      extra_points_topics: ""  # Further topics of PointCloud2 messages, with spaces between them. Read at the start only.
      extra_local_map_topics: ""  # Further topics of local maps, with spaces between them. Read at the start only.
      required_topics: ""  # The sensors' topics that must have been heard before the vehicle may drive.
      obstacle_max_range: 15.0  # Metres from a sensor up to which its hits mark cells.
      min_obstacle_height: 0.15  # Metres above the base frame below which a point is the ground.
      max_obstacle_height: 2.0  # Metres above the base frame above which the vehicle passes under a point.
      footprint_padding: 0.03  # Metres round the footprint within which a hit is on the vehicle's own body, and is dropped.
      mark_lifetime: 20.0  # Seconds after which a cell that a sensor has marked as blocked is cleared, unless it is seen again. 0 is never.
      blind_spot_range: 3.0  # Within this many metres of the body, a marked cell is not cleared by `sensors.mark_lifetime` while its sensor cannot see it.
      local_map_kind: "occupancy"  # How a local map's values are read: as `map.kind`, but only cells that block the body count.
      rolling_window: false  # Whether the vehicle drives without a map, in a window of what its sensors have seen, until a map comes. This, `sensors.window_size`, `sensors.window_resolution` and `sensors.global_frame` have no effect once the window exists.
      window_size: 40.0  # The side of the rolling window, in metres. It is cut to 4000 cells.
      window_resolution: 0.1  # The side of the rolling window's cells, in metres.
      global_frame: "odom"  # The rolling window's frame, in which obstacles must stay put.
    site:
      lanes: ""  # A graph of lanes, in the GeoJSON of Nav2's route server. It is read when this is set.
      lane_width: 0.0  # Metres across a lane: how far its direction and its speed limit reach. 0 is four widths of the vehicle.
      one_way: "heading"  # What a one-way lane prescribes. `heading`: the vehicle must also face along the lane. `travel`: the vehicle must only move along the lane, in either gear.
      speed_mask_base: 100.0  # A speed mask's cell limits the speed to this plus its value times `site.speed_mask_multiplier`.
      speed_mask_multiplier: -1.0  # The factor on a speed mask's values: see `site.speed_mask_base`. Both are as in Nav2's speed filter.
      speed_mask_unit: "percent"  # The unit of a speed mask's limits: `percent` of the top speed, or `m/s`.
    start:
      departure_distance: 0.0  # Metres that a standing vehicle first drives straight for a new goal, as out of a dock.
    goal:
      position_tolerance: 0.0  # Metres by which the path may end away from the goal. 0 ends exactly on the goal.
      along_tolerance: -1.0  # Metres by which the path may end short of the goal or beyond it. A negative value uses `goal.position_tolerance`.
      across_tolerance: -1.0  # Metres by which the path may end to the goal's left or right. A negative value uses `goal.position_tolerance`.
      fallback_tolerance: 0.0  # If the goal is blocked or has no path, the path ends as near to it as it can, within this many metres. This is the `tolerance` of Nav2's Smac planners.
      heading_tolerance: 0.0  # Radians by which the final heading may differ from the goal's.
      heading_mode: "as_given"  # Which final headings are accepted: `as_given`, `either_direction` (the goal's heading or its opposite) or `any`.
      approach_distance: 0.0  # The path ends with a straight of this many metres, as into a dock. If the straight is blocked, there is no path.
      preferred_approach: 0.0  # The path ends with a straight of this many metres if that costs little. Otherwise the straight is two thirds or one third as long, or is left out.
      final_gear: "any"  # The gear in which the path ends: `any`, `forward` or `reverse`.
      via_heading: "as_given"  # Which headings are accepted at each via pose (waypoint): `as_given`, `either_direction` or `any`.
      via_tolerance: 0.0  # Metres by which the path may pass beside a via pose.
      beyond_map: false  # Whether a goal outside the map gets a path to the map's edge, with the status `beyond_map`.
    route:
      join: "beginning"  # Where the vehicle joins a route: at its `beginning`, or at the `nearest` place.
      laps: 1  # How often a closed route is driven. 0 is for ever.
      width: -1.0  # Metres to each side by which the vehicle may leave a route, to pass an obstacle or a corner. With 0 the vehicle waits at an obstacle. A negative value uses three widths of the vehicle.
      tolerance: -1.0  # Metres within which a route's noise and standstills are smoothed out. A negative value uses one width of the vehicle.
      horizon: 0.0  # Metres of a route that are planned ahead of a vehicle. 0 chooses from its size and speed.
      datum: ""  # "[latitude, longitude, yaw]" of the map frame, which places route files that are in degrees. The yaw is that of the map's x axis from east, and may be left out.
    cost:
      preferred_gear: "forward"  # The gear in which to drive long distances: `forward` or `reverse`. A metre in that gear costs 1, which is the unit of all other costs.
      forward: 3.0  # Cost of a metre forward, if `cost.preferred_gear` is `reverse`. `cost.reverse` is then not used.
      reverse: 0.0  # Cost of a metre in reverse, where a metre forward costs 1. Raise it for less reversing. A value below 1 uses the ratio of the two top speeds in `limits`.
      gear_change: -1.0  # Cost of a change of gear, in metres of driving. Raise it for fewer changes. A negative value uses the time that it takes to stop and to turn the wheels.
      steering: 0.05  # Added cost of a metre at the largest steering angle. Raise it for gentler curves.
      steering_change: 0.02  # Cost of steering from straight ahead to the largest steering angle, as a distance in minimum turning radii. Raise it for calmer steering.
      cell: 2.0  # Added cost of a metre over cells just below the blocking value; lower values cost in proportion.
      clearance: 0.8  # Added cost of a metre with the body next to an obstacle. The cost fades out over 2.5 widths of the vehicle. Raise it to keep further from obstacles.
      voronoi: 1.5  # Added cost of a metre next to an obstacle, falling to 0 midway between two obstacles (the Voronoi field). Raise it to keep to the middle of passages.
      off_lane: 2.0  # Added cost of a metre outside the lanes of `site.lanes`. Within a lane, the cost grows with the square of the distance from the lane's centre line.
    heuristic:
      nonholonomic: true  # Guide the search by the cost of turning, from a table that ignores obstacles.
      obstacle: true  # Guide the search by the way round obstacles, from a 2-D search that ignores turning.
      weight: 1.5  # Factor on the search's estimate of the remaining cost. A lower value gives cheaper paths, and a higher value plans faster.
    smoother:
      enabled: true  # Whether Hybrid A* paths are smoothed.
      voronoi_weight: 1.0  # Factor on the term that draws the path to the middle between obstacles.
      obstacle_weight: 1.0  # Factor on the term that pushes the body away from obstacles.
      curvature_weight: 1.0  # Factor on the term that holds the curvature within the vehicle's limit.
      smoothness_weight: 1.0  # Factor on the term that straightens the path and evens out the steering.
    path:
      spacing: 0.0  # The largest distance between two poses of a path, in metres. 0 chooses it from the map's resolution and the vehicle's size.
      min_stroke: 0.0  # The shortest distance between two stops, such as changes of gear, in metres. Set it if your controller does not move off for a shorter distance.
      min_forward_stroke: 0.0  # The shortest distance forward between two stops, in metres. The larger of this and `path.min_stroke` applies.
    limits:
      forward_speed: 3.0  # Top speed forward, in metres a second.
      reverse_speed: 1.5  # Top speed in reverse, in metres a second.
      acceleration: 1.0  # The most acceleration, in m/s².
      braking: 1.5  # The most deceleration that is planned for, in m/s².
      emergency_braking: 4.0  # The most deceleration where `limits.braking` would stop the vehicle too late, in m/s². A value below `limits.braking` counts as that.
      lateral_acceleration: 1.5  # The most sideways acceleration in a curve, in m/s².
      jerk: 0.0  # The largest change of acceleration that the controller commands, in m/s³, except in emergency braking. With 0, a car reaches `limits.acceleration` in 0.2 s, and a smaller vehicle sooner.
      yaw_rate: 0.0  # The highest yaw rate, in radians a second. 0 means 0.8 for a vehicle that turns on the spot, and no limit for other vehicles.
      yaw_acceleration: 0.0  # The largest change of the yaw rate, in radians a second², except in emergency braking. 0 means 1 for a vehicle that turns on the spot, and no limit for other vehicles.
      corner_speed: 0.0  # Top speed of the body's fastest corner, in metres a second. 0 is the faster gear's top speed for a vehicle that turns on the spot, and no limit for any other.
      wheel_speed: 0.0  # Top speed of the steered wheel, in metres a second. 0 is the faster gear's top speed for a tricycle, and no limit for any other.
      steering_rate: 0.6  # How fast the steered wheels turn, in radians a second.
      steering_lag: 0.1  # Time constant with which the steered wheels follow their command, in seconds. For a differential vehicle, it is the time constant of the driven curvature.
    replanning:
      switch_margin: 0.15  # A new path replaces a valid path only if it is cheaper by this share: 0.15 is 15%. Raise it if the vehicle changes its path too often.
      period: 0.0  # The least seconds between searches for a better path. 0 searches on every map. A blocked path is always replaced at once.
      commit_time: 0.5  # When a moving vehicle gets a new path, the next part of its old path stays: what it drives in this many seconds, plus its braking distance.
      max_deviation: 0.0  # A vehicle that is more than this many metres beside its path has left it, and gets a new path. 0 uses a third of the vehicle's width.
      arrival_distance: 0.25  # Metres from the path's end within which a vehicle at rest has arrived.
      arrival_heading: 0.1  # Radians from the path's final heading within which a vehicle at rest has arrived.
      rest_speed: 0.02  # The vehicle counts as standing up to this speed, in metres a second. Set it above the odometry's noise. In a turn on the spot, the same number applies to the yaw rate.
      odometry_timeout: 2.0  # The path is withdrawn when the odometry is older than this many seconds. 0 is never.
      transform_timeout: 2.0  # The path is withdrawn when a link of /tf is older than this many seconds, if that link places the vehicle, a mask, a sensor or the moving obstacles. 0 is never.
      map_timeout: 0.0  # The path is withdrawn when neither a map nor a patch has come for this many seconds. Leave it 0, which is never, for a map that is sent once.
      obstacle_timeout: 2.0  # The path is withdrawn when the last list of moving obstacles is older than this many seconds. It applies once a list has come. 0 is never.
      sensor_timeout: 1.0  # The path is withdrawn when a topic's last scan, point cloud or local map is older than this many seconds. It applies once the topic has been heard. 0 is never.
      clock_timeout: 2.0  # With `use_sim_time`, the seconds of wall time for which /clock may be silent. 0 sets no limit.
      stop_distance: 0.5  # Metres by which the vehicle stops short of what blocks its path, where it has the room.
      obstacle_horizon: 8.0  # Seconds for which moving obstacles are predicted.
      obstacle_time_gap: 1.0  # Seconds that must lie between the vehicle and a moving obstacle at the same place.
      obstacle_clearance: 0.3  # Metres that the body keeps from moving obstacles, on top of `vehicle.margin`.
      walking_speed: 1.4  # The speed at which a newly seen obstacle, such as a person, may move towards the vehicle, in metres a second. The vehicle passes slowly enough to stop in time. 0 assumes that all obstacles stand still.
      appearance_time: 5.0  # Seconds for which a cell counts as newly seen, for `replanning.walking_speed`, after it changes from free to blocked.
    controller:
      interface: "auto"  # The command that the vehicle obeys. `ackermann_cmd` has a steering angle, so the wheels can turn at rest. With `cmd_vel` the vehicle creeps while the wheels turn. `cmd_vel_angle` is a `cmd_vel` with the steering angle in `angular.z`. `auto` chooses `ackermann_cmd` if only that topic has subscribers, and always `cmd_vel` for a differential vehicle.
      stamped_cmd_vel: false  # Whether `cmd_vel` is a TwistStamped in place of a Twist. Read at the start only.
      frequency: 50.0  # Commands that the controller sends each second. Read at the start only.
      steering_law: "lqr"  # How the controller steers back to the path: `lqr`, or `pure_pursuit` as a baseline to compare with.
      delay: 0.0  # Seconds from a command until the actuators begin to obey it. The controller starts from this value and learns the rest.
      steering_offset: 0.0  # Radians by which the wheels point to the left of their command. The controller starts from this value and learns the rest.
      position_noise: 0.01  # Standard deviation of the measured position, in metres. A change of five times as much counts as a jump of the localisation.
      heading_noise: 0.003  # Standard deviation of the measured heading, in radians. A change of eight times as much counts as a jump of the localisation.
      creep_speed: 0.0  # With `cmd_vel`, the speed at which the vehicle creeps while its wheels turn, in metres a second. 0 uses 0.003 turning radii a second.
      steering_reserve: 0.1  # Spare steering that a path leaves the controller for correcting errors. With 0.1, a vehicle with odometry gets curves 10% wider than its tightest, and some extra distance from obstacles, wherever there is room. 0 plans at the vehicle's limits.
      gap_time: 0.04  # Slows the vehicle near obstacles. Its speed is at most the gap between the body and the nearest blocked cell, divided by this many seconds. 0 never slows.
      planner_timeout: 1.0  # Seconds without a trajectory or the planner's heartbeat after which the vehicle stops. 0 is never.
      path_timeout: 0.0  # Seconds after which the vehicle stops if a plain path, such as another planner's, is not sent again. 0 is never.
      odometry_timeout: 0.5  # Seconds without odometry after which the vehicle stops.
    lattice:
      file: ""  # A control set to load, in Nav2's JSON or SBPL's .mprim. Empty: generate one for the vehicle.
      spacing: 0.0  # Metres between the nodes of a generated lattice. 0 chooses from the vehicle.
      curvatures: 3  # How many curvatures a node may have: 1 (straight wheels), 3 or 5. An even number counts as the next odd one.
      equivalence: 1.0  # When a control set is generated, a motion is dropped if two shorter motions stay within this many node spacings of it. A higher value gives fewer motions.
      refine: true  # Whether a finer lattice is tried where a generated one has no path.
      shortcuts: true  # Whether several motions of a path are replaced by one spiral where that is free and cheaper.
    rrt:
      seed: 0  # Seed of the random samples.
      cycle_samples: 200  # Samples in each cycle while driving. With 0, each cycle samples for `rrt.cycle_time`, and results are not repeatable.
      cycle_time: 0.05  # Seconds of sampling in each cycle, where `rrt.cycle_samples` is 0.
      refine_samples: 3000  # Samples that a one-off plan spends on a better path once it has one.
      max_samples: 0  # Samples after which a one-off plan ends in any case. 0 leaves that to `time_limit`.
      max_nodes: 20000  # The most nodes in the tree. A full tree is thinned.
      tracking_error: 0.0  # Metres kept from blocked cells while driving, on top of `vehicle.margin`, for the controller's error. 0 is a twentieth of the vehicle's width.
      lane_cost: 1.0  # Added cost of a metre at one vehicle's width beside the lane's centre line. It grows with the square of the offset, up to two widths.
      lane_width: 0.0  # Metres between the lane's boundaries, which the body does not cross once it is within them. 0 is a lane without boundaries.
    node:
      base_frame: "base_link"  # The vehicle's frame in /tf.
      map_durability: "any"  # The durability of the map's publisher: `any`, `transient_local` or `volatile`. With `any`, the node receives a latched map twice. Read at the start only.
      lifecycle: false  # Whether the node waits to be activated through the lifecycle services, and then keeps a bond with Nav2's lifecycle manager. Read at the start only.
      clear_costmap_service: false  # Whether the node answers `global_costmap/clear_entirely_global_costmap`, which Nav2's behaviour trees need where no global costmap runs. Read at the start only.
      navigate_actions: false  # Whether the node offers Nav2's `navigate_to_pose` and `navigate_through_poses`, in place of bt_navigator. Read at the start only.
      job_patience: 30.0  # Seconds for which an action's job may have no path, or be stalled, before it is given up. Pausing, giving way and waiting for the goal to clear do not count. 0 is for ever.
      managed_costmap: ""  # With `node.lifecycle`, the name of a costmap's node that is taken through each transition too, as Nav2's planner_server does with its own. Read at the start only.
