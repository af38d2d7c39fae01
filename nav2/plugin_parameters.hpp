// Cusp's parameters, as ROS parameters under a plugin's name.
#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "handle.hpp"
#include "release.hpp"

namespace cusp_planner {

class PluginParameters {
 public:
  using Values = std::map<std::string, rclcpp::ParameterValue>;

  // Declares them, with `defaults` in place of Cusp's own. `others` are the names that the plugin
  // reads itself. Throws if a value is refused, or if a needed turning radius is not given.
  PluginParameters(const Node &node, const std::string &plugin, Costmap costmap, Values defaults,
                   const std::vector<std::string> &others = {});

  // Calls `apply` with all of them and the costmap's footprint, if any has changed since it last
  // returned. So a change that it refuses by throwing is refused each time, and never ignored.
  // It does not ask the node: a set holds the node's parameter mutex while it waits for the
  // server's lock, which the server holds while it calls a plugin.
  void on_change(const std::function<void(const cusp_parameters *)> &apply);

  // As of the last change.
  double number(const std::string &name) const;
  const std::string &text(const std::string &name) const { return applied_.at(name); }

  // Whether the user gave it at the start.
  bool is_given(const std::string &name) const { return given_.count(prefix_ + name) != 0; }

 private:
  // Throws if neither it nor Cusp's own names give the turning radius of a vehicle that has one.
  Handle<cusp_smac_block> read_smac_block() const;
  // What `vehicle.steering` is about to be. Empty where it is left at its default.
  std::string steering(const cusp_smac_block *smac) const;
  // Throws a refusal with the plugin's name, which the library does not know.
  void check_block(cusp_status status) const;
  void derive_defaults(Values &defaults, const std::string &steering) const;
  void warn_of_unknown_names(const std::vector<std::string> &others) const;
  rcl_interfaces::msg::SetParametersResult validate(const std::vector<rclcpp::Parameter> &changes);
  void store(const std::vector<rclcpp::Parameter> &accepted);
  // Asked before each plan and each command, so it copies none of the values.
  bool is_unchanged();

  rclcpp::node_interfaces::NodeParametersInterface::SharedPtr node_;
  rclcpp::Logger logger_;
  std::string prefix_;
  Costmap costmap_;
  Values given_;
  // With the prefix.
  std::vector<std::string> names_;
  // Empty after a refusal.
  std::map<std::string, std::string> applied_;
  // The costmap's as it was applied, unless `vehicle.footprint` is set.
  std::optional<std::vector<geometry_msgs::msg::Point>> followed_footprint_;
  // Guards the next two. Nothing else is locked while it is held.
  std::mutex mutex_;
  // A copy of the node's values, without the prefix.
  std::map<std::string, std::string> stored_;
  // Setting a file's name again reads that file again.
  bool was_set_ = false;
#if CUSP_NAV2_HUMBLE
  rclcpp::TimerBase::SharedPtr after_set_;
#else
  rclcpp::node_interfaces::PostSetParametersCallbackHandle::SharedPtr after_set_;
#endif
  rclcpp::node_interfaces::OnSetParametersCallbackHandle::SharedPtr validation_;
};

}  // namespace cusp_planner
