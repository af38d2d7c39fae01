# A mid-size car at parking speeds, 4.6 m x 1.8 m.
# The figures are typical of the kind: measure your own vehicle. Metres, seconds and radians.
/**:
  ros__parameters:
    vehicle:
      wheelbase: 2.7
      front_overhang: 0.9
      rear_overhang: 1.0
      width: 1.8
      min_turning_radius: 5.0  # wheelbase / tan(28.5 degrees), rounded up
      margin: 0.1
    limits:
      forward_speed: 3.0
      reverse_speed: 1.5
      acceleration: 1.0
      braking: 1.5
      emergency_braking: 4.0
      lateral_acceleration: 1.5
      steering_rate: 0.6
