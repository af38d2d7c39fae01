# Nav2's plugins, and the C library under them.

foreach(package nav2_costmap_2d nav_msgs pluginlib rclcpp rclcpp_lifecycle tf2_ros)
  find_package(${package} REQUIRED)
endforeach()

set(c_library "${CMAKE_BINARY_DIR}/libcusp_planner.so")
add_custom_target(c_library ALL
  COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/scripts/c-library" "${CMAKE_BINARY_DIR}"
  BYPRODUCTS "${c_library}")

add_library(cusp_planner_nav2 SHARED
  nav2/controller.cpp nav2/conversion.cpp nav2/planner.cpp nav2/plugin_parameters.cpp)
add_dependencies(cusp_planner_nav2 c_library)
string(REGEX MATCH "^([0-9]+)\\.([0-9]+)" nav2_version "${nav2_core_VERSION}")
math(EXPR nav2_version "100 * ${CMAKE_MATCH_1} + ${CMAKE_MATCH_2}")
target_compile_definitions(cusp_planner_nav2 PRIVATE CUSP_NAV2_VERSION=${nav2_version})
target_compile_features(cusp_planner_nav2 PRIVATE cxx_std_17)
# Each plan and each command converts a costmap, so a build without a type is optimised too.
target_compile_options(cusp_planner_nav2 PRIVATE -Wall -Wextra $<$<CONFIG:>:-O2>)
target_include_directories(cusp_planner_nav2 PRIVATE include)
set_target_properties(cusp_planner_nav2 PROPERTIES INSTALL_RPATH "$ORIGIN")

if(nav2_version LESS 104)
  # Until Kilted, Nav2's packages export no targets.
  ament_target_dependencies(cusp_planner_nav2 SYSTEM
    nav2_core nav2_costmap_2d nav_msgs pluginlib rclcpp rclcpp_lifecycle tf2_ros)
else()
  target_link_libraries(cusp_planner_nav2
    nav2_core::nav2_core nav2_costmap_2d::nav2_costmap_2d_core ${nav_msgs_TARGETS}
    pluginlib::pluginlib rclcpp::rclcpp rclcpp_lifecycle::rclcpp_lifecycle tf2_ros::tf2_ros)
endif()
target_link_libraries(cusp_planner_nav2 "${c_library}")

pluginlib_export_plugin_description_file(nav2_core nav2/plugins.xml)
install(TARGETS cusp_planner_nav2 LIBRARY DESTINATION lib)
install(PROGRAMS "${c_library}" DESTINATION lib)
install(FILES include/cusp.h DESTINATION include)
