# An F1TENTH car (1:10 scale), 0.58 m x 0.31 m.
# The figures are typical of the kind: measure your own vehicle. Metres, seconds and radians.
/**:
  ros__parameters:
    vehicle:
      wheelbase: 0.33
      front_overhang: 0.13
      rear_overhang: 0.12
      width: 0.31
      min_turning_radius: 0.75  # wheelbase / tan(24 degrees), rounded up
      margin: 0.03
    limits:
      forward_speed: 3.0
      reverse_speed: 1.0
      acceleration: 3.0
      braking: 3.0
      emergency_braking: 6.0
      lateral_acceleration: 4.0
      steering_rate: 3.2
    replanning:  # the defaults suit a full-size vehicle
      arrival_distance: 0.1
      stop_distance: 0.15
      obstacle_clearance: 0.1
