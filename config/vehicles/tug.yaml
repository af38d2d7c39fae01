# A tow tractor without its trailers, 2.0 m x 1.0 m, with a hitch at the rear.
# The figures are typical of the kind: measure your own vehicle. Metres, seconds and radians.
/**:
  ros__parameters:
    vehicle:
      wheelbase: 1.2
      front_overhang: 0.35
      rear_overhang: 0.45
      width: 1.0
      min_turning_radius: 1.2  # wheelbase / tan(45 degrees)
      margin: 0.1
      # The body and the hitch, in place of the rectangle above.
      footprint: "[[1.55, 0.5], [-0.45, 0.5], [-0.45, 0.1], [-0.75, 0.1], [-0.75, -0.1], [-0.45, -0.1], [-0.45, -0.5], [1.55, -0.5]]"
    cost:
      reverse: 5.0  # a tug should seldom back up
    limits:
      forward_speed: 2.0
      reverse_speed: 0.7
      acceleration: 0.5
      braking: 0.8
      emergency_braking: 2.0
      lateral_acceleration: 0.8
      steering_rate: 0.9
