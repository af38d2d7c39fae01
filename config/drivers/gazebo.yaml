# The demo car of Gazebo Harmonic's ackermann_steering.sdf. docs/drivers.md shows how to connect it.
/**:
  ros__parameters:
    use_sim_time: true
    vehicle:
      wheelbase: 1.511
      front_overhang: 0.3
      rear_overhang: 0.3
      width: 1.4
      base_offset: 0.957  # Gazebo gives the pose of the model's origin
      min_turning_radius: 2.3  # 3.15 if its plugin is given the true wheel_base
      margin: 0.15
    limits:
      forward_speed: 1.0
      reverse_speed: 1.0
