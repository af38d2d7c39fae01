# The build folder is itself an ament prefix, so nothing is installed and colcon sees no package here.
cmake_minimum_required(VERSION 3.16)
project(timed_planner CXX C)

foreach(package ament_cmake nav2_core pluginlib)
  find_package(${package} REQUIRED)
endforeach()
if(nav2_core_VERSION VERSION_LESS 1.3 OR nav2_core_VERSION VERSION_GREATER_EQUAL 1.5)
  message(FATAL_ERROR "The benchmark needs the Nav2 of Jazzy or Kilted, not ${nav2_core_VERSION}")
endif()

add_library(timed_planner SHARED timed_planner.cpp)
target_compile_features(timed_planner PRIVATE cxx_std_17)
set_target_properties(timed_planner PROPERTIES LIBRARY_OUTPUT_DIRECTORY lib)
ament_target_dependencies(timed_planner SYSTEM nav2_core pluginlib)

set(share "${CMAKE_BINARY_DIR}/share")
file(WRITE "${share}/ament_index/resource_index/packages/timed_planner" "")
file(WRITE "${share}/ament_index/resource_index/nav2_core__pluginlib__plugin/timed_planner"
  "share/timed_planner/plugins.xml\n")
file(WRITE "${share}/timed_planner/package.xml" "<package><name>timed_planner</name></package>\n")
file(WRITE "${share}/timed_planner/plugins.xml" [[
<library path="timed_planner">
  <class type="timed_planner::Planner" base_class_type="nav2_core::GlobalPlanner"/>
</library>
]])
