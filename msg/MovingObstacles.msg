# All the moving obstacles that are known. Each message replaces the one before.

std_msgs/Header header
MovingObstacle[] obstacles
