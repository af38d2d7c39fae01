// A plugin of planner_server that holds another, and prints the processor time of each createPlan.
// The server's own figure is wall time, and includes its wait for the costmap.

#include <cstdio>
#include <ctime>
#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "nav2_core/global_planner.hpp"
#include "pluginlib/class_list_macros.hpp"
#include "pluginlib/class_loader.hpp"

namespace timed_planner {
namespace {

using geometry_msgs::msg::PoseStamped;

double thread_milliseconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return 1e3 * time.tv_sec + 1e-6 * time.tv_nsec;
}

// Prints when it goes out of scope, since a plan that fails ends in an exception.
struct Stopwatch {
  geometry_msgs::msg::Point start;
  double began = thread_milliseconds();

  ~Stopwatch() {
    const double milliseconds = thread_milliseconds() - began;
    std::fprintf(stderr, "createPlan from %f %f took %f ms\n", start.x, start.y, milliseconds);
  }
};

}  // namespace

// The block of the planner that it holds is `timed`, within its own.
class Planner : public nav2_core::GlobalPlanner {
 public:
  void configure(const rclcpp_lifecycle::LifecycleNode::WeakPtr &parent, std::string name,
                 std::shared_ptr<tf2_ros::Buffer> transforms,
                 std::shared_ptr<nav2_costmap_2d::Costmap2DROS> costmap) override {
    const auto type = parent.lock()->declare_parameter<std::string>(name + ".timed.plugin");
    timed_ = loader_.createUniqueInstance(type);
    timed_->configure(parent, name + ".timed", transforms, costmap);
  }

  void cleanup() override { timed_->cleanup(); }
  void activate() override { timed_->activate(); }
  void deactivate() override { timed_->deactivate(); }

  nav_msgs::msg::Path createPlan(const PoseStamped &start, const PoseStamped &goal,
                                 std::function<bool()> cancel_checker) override {
    const Stopwatch stopwatch{start.pose.position};
    return timed_->createPlan(start, goal, std::move(cancel_checker));
  }

 private:
  pluginlib::ClassLoader<nav2_core::GlobalPlanner> loader_{"nav2_core", "nav2_core::GlobalPlanner"};
  nav2_core::GlobalPlanner::Ptr timed_;
};

}  // namespace timed_planner

PLUGINLIB_EXPORT_CLASS(timed_planner::Planner, nav2_core::GlobalPlanner)
