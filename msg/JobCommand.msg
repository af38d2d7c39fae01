# What the action and the services do, as a topic, so that bags can hold it.

std_msgs/Header header
string command  # drive, pause, resume or cancel.
Job job         # For drive.
