/**:
  ros__parameters:
    wheel_base: 2.0
    wheel_tread: 1.2
    front_overhang: 0.6
    rear_overhang: 0.5
    left_overhang: 0.1
    right_overhang: 0.1
    vehicle_height: 1.9
    max_steer_angle: 0.6
