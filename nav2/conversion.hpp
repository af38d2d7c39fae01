// Between Nav2's poses and costmaps, and Cusp's.
#pragma once

#include "geometry_msgs/msg/pose.hpp"
#include "handle.hpp"
#include "nav2_costmap_2d/costmap_2d.hpp"

namespace cusp_planner {

// A quaternion that is all zero gives a yaw of NaN, which the C interface refuses.
cusp_pose to_cusp(const geometry_msgs::msg::Pose &pose);
geometry_msgs::msg::Pose to_ros(cusp_pose pose);

// A pose that is given relative to `frame`.
cusp_pose compose(cusp_pose frame, cusp_pose pose);

// Reads the costmap under its lock. `frame` is the pose of the costmap's frame in the grid's.
Handle<cusp_grid> to_grid(cusp_costmap_reader *reader, nav2_costmap_2d::Costmap2D &costmap,
                          cusp_pose frame = {});

}  // namespace cusp_planner
