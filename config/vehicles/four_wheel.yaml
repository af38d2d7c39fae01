# A sweeper, 3.0 m x 1.3 m, whose two axles steer equally. It is posed midway between them.
# The figures are typical of the kind: measure your own vehicle. Metres, seconds and radians.
/**:
  ros__parameters:
    vehicle:
      steering: four_wheel
      rear_steering_ratio: 1.0
      wheelbase: 1.8
      front_overhang: 0.6
      rear_overhang: 0.6
      width: 1.3
      min_turning_radius: 1.6  # half the wheelbase / tan(30 degrees), rounded up
      margin: 0.1
    limits:
      forward_speed: 2.5
      reverse_speed: 1.2
      acceleration: 0.8
      braking: 1.2
      emergency_braking: 3.0
      lateral_acceleration: 1.0
      steering_rate: 0.7
