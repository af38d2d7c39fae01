# A differential platform, 1.2 m x 0.7 m, with its driven axle in the middle. Skid steering is set up alike.
# The figures are typical of the kind: measure your own vehicle. Metres, seconds and radians.
/**:
  ros__parameters:
    vehicle:
      steering: differential
      wheelbase: 0.0  # it has one axle
      front_overhang: 0.6
      rear_overhang: 0.6
      width: 0.7
      margin: 0.06
    limits:
      forward_speed: 1.2
      reverse_speed: 0.5
      acceleration: 0.6
      braking: 0.8
      emergency_braking: 2.0
      lateral_acceleration: 0.8
      yaw_rate: 0.9
      yaw_acceleration: 1.2
    replanning:
      arrival_distance: 0.1
      stop_distance: 0.3
