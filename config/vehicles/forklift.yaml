# A counterbalance forklift, 3.6 m x 1.2 m with its forks. It is posed at its front axle, and faces its forks.
# The figures are typical of the kind: measure your own vehicle. Metres, seconds and radians.
/**:
  ros__parameters:
    vehicle:
      steering: rear
      wheelbase: 1.6
      min_turning_radius: 0.6  # wheelbase / tan(70 degrees), rounded up; 0 if the wheels swing to 90 degrees
      margin: 0.1
      footprint: "[[-1.95, -0.6], [0.45, -0.6], [0.45, -0.3], [1.65, -0.3], [1.65, 0.3], [0.45, 0.3], [0.45, 0.6], [-1.95, 0.6]]"
    limits:
      forward_speed: 1.5
      reverse_speed: 1.2
      acceleration: 0.5
      braking: 0.8
      emergency_braking: 2.0
      lateral_acceleration: 0.6
      steering_rate: 1.0
      corner_speed: 1.8  # the counterweight swings out
