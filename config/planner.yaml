# Every parameter at its default. Most users change only `vehicle` and `limits`.
/**:
  ros__parameters:
    planner: "hybrid_astar"  # The planner: `hybrid_astar`, `lattice` or `rrt`.
    allow_reverse: true  # Whether the vehicle may drive in reverse.
    time_limit: 5.0  # Seconds for a whole request, with every attempt and leg in it. Without a path by then, it ends with `timeout`.
    vehicle:
      steering: "front"  # `front` for a car, `rear` for a counterbalance forklift, `four_wheel`, `tricycle`, or `differential`, which includes skid steering.
      wheelbase: 2.7  # Metres from the rear axle to the front axle. For `differential` it only adds to the body's length.
      front_overhang: 0.9  # Metres from the front axle to the front bumper.
      rear_overhang: 1.0  # Metres from the rear axle to the rear bumper.
      width: 1.8  # Width of the body, in metres.
      min_turning_radius: 5.0  # Radius of the tightest circle of the fixed axle's centre, in metres. With 0, `rear` turns on the spot. `tricycle` takes the default as 0, and `differential` ignores the value.
      rear_steering_ratio: 1.0  # For `four_wheel`: how far the rear wheels turn against the front ones, where 1 is as far.
      footprint: ""  # Any simple polygon, "[[x, y], ...]" in the base frame, in place of the rectangle.
      margin: 0.0  # Metres that the body must keep from every blocked cell.
      base_offset: 0.0  # Metres from the fixed axle forward to the base frame, which all poses in and out refer to. For `four_wheel` they count from the point between the axles that does not move sideways.
    map:
      kind: "occupancy"  # `occupancy`: values are probabilities. `costmap`: 1 to 98 cost, 99 blocks the base frame's origin only, 100 blocks the body.
      occupied_threshold: 65  # In an occupancy grid, a cell is blocked from this value on, and costs below it.
      allow_unknown: false  # Whether the vehicle may enter unknown cells. All outside the map is always blocked.
      unknown_speckle: 0.0  # Patches of unknown cells that are no wider than this many metres count as free, such as those between a lidar's rays.
    sensors:
      enabled: true  # Whether `scan`, `points`, `local_map` and the extra topics are used. Read at the start only.
      extra_scan_topics: ""  # Further topics of LaserScans, with spaces between them. Read at the start only.
      extra_points_topics: ""  # The same for PointCloud2s.
      extra_local_map_topics: ""  # The same for local maps.
      required_topics: ""  # The sensors' topics that must have been heard before the vehicle may drive.
      obstacle_max_range: 15.0  # Metres from a sensor up to which its hits mark cells.
      min_obstacle_height: 0.15  # Metres above the base frame below which a point is the ground.
      max_obstacle_height: 2.0  # Metres above the base frame above which the vehicle passes under a point.
      footprint_padding: 0.03  # Metres round the footprint within which a hit is on the vehicle's own body, and is dropped.
      mark_lifetime: 20.0  # Seconds after which a mark that nothing confirms expires. 0 is never.
      blind_spot_range: 3.0  # Metres from the body within which a mark does not expire while its sensor cannot see it.
      local_map_kind: "occupancy"  # How a local map's values are read: as `map.kind`, but only cells that block the body count.
      rolling_window: false  # Whether the vehicle drives in a rolling window of what it has seen, until a map comes. This and the next three have no effect once the window exists.
      window_size: 40.0  # The side of the rolling window, in metres. It is cut to 4000 cells.
      window_resolution: 0.1  # The side of the rolling window's cells, in metres.
      global_frame: "odom"  # The rolling window's frame, in which obstacles must stay put.
    site:
      lanes: ""  # A graph of lanes, in the GeoJSON of Nav2's route server. It is read when this is set.
      lane_width: 0.0  # Metres across a lane: how far its direction and its speed limit reach. 0 is four widths of the vehicle.
      one_way: "heading"  # What a one-way lane binds: the `heading` as well, or only the direction of `travel`, in either gear.
      speed_mask_base: 100.0  # A speed mask's cell limits the speed to this plus its value times `site.speed_mask_multiplier`.
      speed_mask_multiplier: -1.0  # See `site.speed_mask_base`. Both are as in Nav2's speed filter.
      speed_mask_unit: "percent"  # What that limit is in: `percent` of the top speed, or `m/s`.
    start:
      departure_distance: 0.0  # Metres that a standing vehicle first drives straight for a new goal, as out of a dock.
    goal:
      position_tolerance: 0.0  # Metres by which the path may end beside the goal.
      along_tolerance: -1.0  # Metres by which it may end short of the goal or beyond it. Below 0: `goal.position_tolerance`.
      across_tolerance: -1.0  # Metres by which it may end to the goal's left or right. Below 0: `goal.position_tolerance`.
      fallback_tolerance: 0.0  # Metres by which it may end beside a goal that is blocked or has no path, as Smac's `tolerance`. It ends as near as it can.
      heading_tolerance: 0.0  # Radians by which the final heading may differ from the goal's.
      heading_mode: "as_given"  # The final heading: `as_given`, `either_direction` or `any`.
      approach_distance: 0.0  # Metres before the goal that are straight, as into a dock.
      final_gear: "any"  # The gear in which the path ends: `any`, `forward` or `reverse`.
      via_heading: "as_given"  # The heading at each via pose: `as_given`, `either_direction` or `any`.
      via_tolerance: 0.0  # Metres by which the path may pass beside a via pose.
      beyond_map: false  # Whether a goal outside the map gets a path to the map's edge, with the status `beyond_map`.
    route:
      join: "beginning"  # Where the vehicle joins a route: at its `beginning`, or at the `nearest` place.
      laps: 1  # How often a closed route is driven. 0 is for ever.
      width: -1.0  # Metres to each side by which the vehicle may leave a route, for an obstacle or a corner. With 0 it waits at an obstacle. Below 0: three widths of the vehicle.
      tolerance: -1.0  # Metres within which a route's noise and standstills are smoothed out. Below 0: one width of the vehicle.
      horizon: 0.0  # Metres of a route that are planned ahead of a vehicle. 0 chooses from its size and speed.
      datum: ""  # "[latitude, longitude, yaw]" of the map frame, which places route files that are in degrees. The yaw is that of the map's x axis from east, and may be left out.
    cost:
      preferred_gear: "forward"  # The gear for long ways, in which a metre costs 1: `forward` or `reverse`.
      forward: 3.0  # Cost of a metre forward where reverse is the preferred gear. `cost.reverse` is then not used.
      reverse: 0.0  # Cost of a metre in reverse, where a metre forward costs 1. Below 1: the ratio of the top speeds in `limits`.
      gear_change: -1.0  # Cost of a change of gear, in metres of driving. Below 0: the time to stop and to turn the wheels.
      steering: 0.05  # Added cost of a metre at full lock.
      steering_change: 0.02  # Cost of steering from straight to full lock, in minimum turning radii of forward driving.
      cell: 2.0  # Added cost of a metre over cells just below the blocking value; lower values cost in proportion.
      clearance: 0.8  # Added cost of a metre with the body at an obstacle. It fades out over 2.5 widths of the vehicle.
      voronoi: 1.5  # Added cost of a metre where the Voronoi field is 1, that is, beside an obstacle.
      off_lane: 2.0  # Added cost of a metre outside the lanes of `site.lanes`. Within one, it grows with the square of the offset.
    heuristic:
      nonholonomic: true  # Guide the search by the cost of turning, from a table that ignores obstacles.
      obstacle: true  # Guide the search by the way round obstacles, from a 2-D search that ignores turning.
      weight: 1.5  # Factor on the heuristic. Less gives cheaper paths, more is faster.
    smoother:
      enabled: true  # Whether Hybrid A* paths are smoothed.
      voronoi_weight: 1.0  # Factor on the term that draws the path to the middle between obstacles.
      obstacle_weight: 1.0  # Factor on the term that pushes the body away from obstacles.
      curvature_weight: 1.0  # Factor on the term that holds the curvature within the vehicle's limit.
      smoothness_weight: 1.0  # Factor on the term that straightens the path and evens out the steering.
    path:
      spacing: 0.0  # The most metres between poses. 0 chooses from the map's cell and the vehicle.
    limits:
      forward_speed: 3.0  # Top speed forward, in metres a second.
      reverse_speed: 1.5  # Top speed in reverse, in metres a second.
      acceleration: 1.0  # The most acceleration, in m/s².
      braking: 1.5  # The most deceleration that is planned for, in m/s².
      emergency_braking: 4.0  # The most deceleration where `limits.braking` would stop the vehicle too late, in m/s². A value below `limits.braking` counts as that.
      lateral_acceleration: 1.5  # The most sideways acceleration in a curve, in m/s².
      jerk: 0.0  # The most change of acceleration that the controller commands, in m/s³, but for emergency braking. 0 reaches `limits.acceleration` in 0.2 s in a car, and sooner in a smaller vehicle.
      yaw_rate: 0.0  # The highest yaw rate, in radians a second. 0 is 0.8 for a vehicle that turns on the spot, and no limit for any other.
      yaw_acceleration: 0.0  # The most change of the yaw rate, in radians a second², but for emergency braking. 0 is 1 for a vehicle that turns on the spot, and no limit for any other.
      corner_speed: 0.0  # Top speed of the body's fastest corner, in metres a second. 0 is the faster gear's top speed for a vehicle that turns on the spot, and no limit for any other.
      wheel_speed: 0.0  # Top speed of the steered wheel, in metres a second. 0 is the faster gear's top speed for a tricycle, and no limit for any other.
      steering_rate: 0.6  # How fast the steered wheels turn, in radians a second.
      steering_lag: 0.1  # Time constant with which the steered wheels follow their command, in seconds. For a differential vehicle, that with which its curvature follows.
    replanning:
      switch_margin: 0.15  # Share by which a new path must be cheaper to replace one that is still valid.
      period: 0.0  # The least seconds between searches for a better path. 0 searches on every map. A blocked path is always replaced at once.
      commit_time: 0.5  # A moving vehicle keeps this many seconds of its path, and its braking distance after them.
      max_deviation: 0.0  # Metres beside the path at which the vehicle has left it. 0 is a third of its width.
      arrival_distance: 0.25  # Metres from the path's end within which a vehicle at rest has arrived.
      arrival_heading: 0.1  # Radians from the path's final heading within which a vehicle at rest has arrived.
      rest_speed: 0.02  # Metres a second up to which the vehicle is at rest. Set it above the odometry's noise. On the spot, the same number bounds the yaw rate.
      odometry_timeout: 2.0  # The age of the odometry, in seconds, at which the path is withdrawn. 0 is never.
      transform_timeout: 2.0  # The same for each link of /tf that places the vehicle, a mask, a sensor or the moving obstacles.
      map_timeout: 0.0  # The same for the map and its patches. Leave it 0 for a map that is sent once.
      obstacle_timeout: 2.0  # The same for the moving obstacles, once a list of them has come.
      sensor_timeout: 1.0  # The same for each scan, point cloud and local map, once one has come on its topic.
      clock_timeout: 2.0  # With `use_sim_time`, the seconds of wall time for which /clock may be silent. 0 is any.
      stop_distance: 0.5  # Metres by which the vehicle stops short of what blocks its path, where it has the room.
      obstacle_horizon: 8.0  # Seconds for which moving obstacles are predicted.
      obstacle_time_gap: 1.0  # Seconds that must lie between the vehicle and a moving obstacle at the same place.
      obstacle_clearance: 0.3  # Metres that the body keeps from moving obstacles, on top of `vehicle.margin`.
      walking_speed: 1.4  # Metres a second at which a cell that has just appeared may come on. The vehicle passes it no faster than it can stop before that. 0 takes every cell to stand still.
      appearance_time: 5.0  # Seconds for which a cell that was free, and is blocked now, has just appeared.
    controller:
      interface: "auto"  # What the vehicle obeys. With `ackermann_cmd` its wheels turn at rest; with `cmd_vel` it creeps while they turn. `auto` is `ackermann_cmd` where only that topic has subscribers, and always `cmd_vel` for a differential vehicle. `cmd_vel_angle` is a `cmd_vel` with the steering angle in `angular.z`, in place of the yaw rate.
      stamped_cmd_vel: false  # Whether `cmd_vel` is a TwistStamped in place of a Twist. Read at the start only.
      frequency: 50.0  # Commands a second. Read at the start only.
      steering_law: "lqr"  # `lqr`, or `pure_pursuit` as a baseline to compare with.
      delay: 0.0  # Seconds from a command until the actuators begin to obey it. The controller starts from this value and learns the rest.
      steering_offset: 0.0  # Radians by which the wheels point to the left of their command. The controller starts from this value and learns the rest.
      position_noise: 0.01  # Standard deviation of the pose's position, in metres. Five times as much is a jump.
      heading_noise: 0.003  # Standard deviation of the pose's heading, in radians. Eight times as much is a jump.
      creep_speed: 0.0  # Metres a second at which `cmd_vel` creeps while the wheels turn. 0 is 0.003 turning radii a second.
      steering_reserve: 0.1  # The share by which paths for a vehicle with odometry turn more widely than it can, where the place allows. They then keep some room too. 0 plans at the very limits.
      gap_time: 0.04  # The trajectory slows down until the gap between the body and the nearest blocked cell is what the vehicle drives in this many seconds. 0 never slows.
      planner_timeout: 1.0  # Seconds without a trajectory or the planner's heartbeat after which the vehicle stops. 0 is never.
      path_timeout: 0.0  # The same for a plain path, which has no heartbeat and must be sent again. 0 is never.
      odometry_timeout: 0.5  # Seconds without odometry after which the vehicle stops.
    lattice:
      file: ""  # A control set to load, in Nav2's JSON or SBPL's .mprim. Empty: generate one for the vehicle.
      spacing: 0.0  # Metres between the nodes of a generated lattice. 0 chooses from the vehicle.
      curvatures: 3  # How many curvatures a node may have: 1 (straight wheels), 3 or 5. An even number counts as the next odd one.
      equivalence: 1.0  # A motion is dropped if two shorter ones stay within this many node spacings of it.
      refine: true  # Whether a finer lattice is tried where a generated one has no path.
      shortcuts: true  # Whether several motions of a path are replaced by one spiral where that is free and cheaper.
    rrt:
      seed: 0  # Seed of the random samples.
      cycle_samples: 200  # Samples in each cycle while driving. 0 samples for `rrt.cycle_time`, which is not repeatable.
      cycle_time: 0.05  # Seconds of sampling in each cycle, where `rrt.cycle_samples` is 0.
      refine_samples: 3000  # Samples that a one-off plan spends on a better path once it has one.
      max_samples: 0  # Samples after which a one-off plan ends in any case. 0 leaves that to `time_limit`.
      max_nodes: 20000  # The most nodes in the tree. A full tree is thinned.
      tracking_error: 0.0  # Metres kept from blocked cells while driving, on top of `vehicle.margin`, for the controller's error. 0 is a twentieth of the vehicle's width.
      lane_cost: 1.0  # Added cost of a metre at one vehicle's width beside the lane's centre line. It grows with the square of the offset, up to two widths.
      lane_width: 0.0  # Metres between the lane's boundaries, which the body does not cross once it is within them. 0 is a lane without boundaries.
    node:
      base_frame: "base_link"  # The vehicle's frame in /tf.
      map_durability: "any"  # That of the map's publisher: `any`, `transient_local` or `volatile`. With `any`, a latched map is sent to the node twice. Read at the start only.
      lifecycle: false  # Whether the node waits to be activated through the lifecycle services, and then keeps a bond with Nav2's lifecycle manager. Read at the start only.
      clear_costmap_service: false  # Whether the node answers `global_costmap/clear_entirely_global_costmap`, which Nav2's behaviour trees need where no global costmap runs. Read at the start only.
      navigate_actions: false  # Whether the node offers Nav2's `navigate_to_pose` and `navigate_through_poses`, in place of bt_navigator. Read at the start only.
      job_patience: 30.0  # Seconds for which an action's job may have no path, or be stalled, before it is given up. Pausing, giving way and waiting for the goal to clear do not count. 0 is for ever.
      managed_costmap: ""  # With `node.lifecycle`, the name of a costmap's node that is taken through each transition too, as Nav2's planner_server does with its own. Read at the start only.
