// What differs between Nav2's releases. CMake sets CUSP_NAV2_VERSION: 103 is Jazzy's 1.3.
#pragma once

#include <memory>

#define CUSP_NAV2_HUMBLE (CUSP_NAV2_VERSION < 103)
#define CUSP_NAV2_LYRICAL (CUSP_NAV2_VERSION >= 105)

#include "nav2_core/controller.hpp"
#include "nav2_core/global_planner.hpp"
#if CUSP_NAV2_HUMBLE
#include "nav2_core/exceptions.hpp"
#else
#include "nav2_core/controller_exceptions.hpp"
#include "nav2_core/planner_exceptions.hpp"
#endif

namespace cusp_planner {

#if CUSP_NAV2_LYRICAL
using ParentNode = nav2::LifecycleNode::WeakPtr;
using Transforms = nav2::TransformBuffer::SharedPtr;
#else
using ParentNode = rclcpp_lifecycle::LifecycleNode::WeakPtr;
using Transforms = std::shared_ptr<tf2_ros::Buffer>;
#endif

using Node = std::shared_ptr<rclcpp_lifecycle::LifecycleNode>;
using Costmap = std::shared_ptr<nav2_costmap_2d::Costmap2DROS>;

// Humble has one exception for everything.
#if CUSP_NAV2_HUMBLE
#define CUSP_NAV2_EXCEPTION(name) nav2_core::PlannerException
#else
#define CUSP_NAV2_EXCEPTION(name) nav2_core::name
#endif

}  // namespace cusp_planner
