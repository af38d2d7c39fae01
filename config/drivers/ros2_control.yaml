# For the steering controllers and the tricycle_controller of ros2_controllers, from Jazzy on.
# Add this section to your vehicle's file. docs/drivers.md has the topics.
/**:
  ros__parameters:
    controller:
      interface: cmd_vel
      stamped_cmd_vel: true
