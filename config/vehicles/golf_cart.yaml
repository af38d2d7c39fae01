# A two-seat golf cart, 2.4 m x 1.2 m.
# The figures are typical of the kind: measure your own vehicle. Metres, seconds and radians.
/**:
  ros__parameters:
    vehicle:
      wheelbase: 1.65
      front_overhang: 0.3
      rear_overhang: 0.45
      width: 1.2
      min_turning_radius: 2.9  # wheelbase / tan(30 degrees), rounded up
      margin: 0.1
    limits:
      forward_speed: 4.0
      reverse_speed: 1.5
      acceleration: 1.0
      braking: 1.5
      emergency_braking: 3.0
      lateral_acceleration: 1.2
      steering_rate: 0.7
