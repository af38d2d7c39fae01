# The measures of Autoware's sample vehicle, as in double/vehicle.py.
/**:
  ros__parameters:
    wheel_base: 2.79
    wheel_tread: 1.64
    front_overhang: 1.0
    rear_overhang: 1.1
    left_overhang: 0.128
    right_overhang: 0.128
    max_steer_angle: 0.70
    vehicle_height: 2.5
    wheel_radius: 0.383
    wheel_width: 0.235
