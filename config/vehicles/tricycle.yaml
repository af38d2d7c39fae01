# A pallet mover, 1.9 m x 0.8 m, with one wheel that steers and drives, ahead of its fixed axle.
# The figures are typical of the kind: measure your own vehicle. Metres, seconds and radians.
/**:
  ros__parameters:
    vehicle:
      steering: tricycle
      wheelbase: 1.25
      front_overhang: 0.35
      rear_overhang: 0.3
      width: 0.8
      min_turning_radius: 0.0  # its wheel swings to 90 degrees
      margin: 0.08
    limits:
      forward_speed: 1.5
      reverse_speed: 0.8
      acceleration: 0.5
      braking: 0.8
      emergency_braking: 2.0
      lateral_acceleration: 0.6
      steering_rate: 1.2
      wheel_speed: 1.5
      yaw_rate: 0.7
      yaw_acceleration: 0.8
    replanning:
      arrival_distance: 0.15
