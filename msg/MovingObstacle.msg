# A shape that is predicted to keep its velocity.

geometry_msgs/Pose pose        # Where it is at the stamp of its MovingObstacles.
geometry_msgs/Polygon outline  # Corners relative to `pose`. Without corners, the shape is a disc at `pose`.
float64 radius                 # Metres by which the outline is grown, or the disc's radius.
geometry_msgs/Vector3 velocity # In m/s, along the axes of the header's frame.
