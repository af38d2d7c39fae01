# The blue vehicle of Gazebo Harmonic's diff_drive.sdf. docs/drivers.md shows how to connect it.
/**:
  ros__parameters:
    use_sim_time: true
    vehicle:
      steering: differential
      wheelbase: 0.0
      front_overhang: 0.3
      rear_overhang: 1.712
      width: 1.85
      base_offset: -0.554  # Gazebo gives the pose of the model's origin
      margin: 0.1
    limits:  # within those of its plugin
      forward_speed: 0.5
      reverse_speed: 0.5
      acceleration: 0.7
      braking: 0.7
      emergency_braking: 1.0
