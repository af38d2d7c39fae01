cmake_minimum_required(VERSION 3.16)
project(cusp_planner)

option(CUSP_NAV2_STAND_INS "Build stand-ins for nav2_msgs and bond where they are missing" OFF)
option(CUSP_AUTOWARE_STAND_INS "Build stand-ins for Autoware's messages where they are missing" OFF)
option(CUSP_DEMO "Leave out all that is for Nav2 or Autoware, as `make demo` does" OFF)
# r2r, which the nodes are built on, has no bindings for Kilted. The plugins do without it.
string(COMPARE NOTEQUAL "$ENV{ROS_DISTRO}" kilted has_r2r)
option(CUSP_NODES "Build the nodes" ${has_r2r})

# CMake looks for these again in each build, so it notices a stack that is installed later.
string(REPLACE ":" ";" prefixes "$ENV{AMENT_PREFIX_PATH}")
list(REMOVE_ITEM prefixes "${CMAKE_INSTALL_PREFIX}")
foreach(prefix ${prefixes})
  foreach(package nav2_core nav2_msgs bond autoware_planning_msgs)
    file(GLOB installed CONFIGURE_DEPENDS "${prefix}/share/${package}/package.xml")
  endforeach()
endforeach()

set(message_dependencies action_msgs builtin_interfaces geometry_msgs std_msgs)
foreach(package ament_cmake rosidl_default_generators ${message_dependencies})
  find_package(${package} REQUIRED)
endforeach()
# The demo's programs use messages from C and Python only. Jazzy builds those without the ones for C++.
set(unused_generators "^$")
if(CUSP_DEMO AND "$ENV{ROS_DISTRO}" STREQUAL "jazzy")
  set(unused_generators "_cpp:")
endif()
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "${unused_generators}")
file(GLOB messages CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" msg/*.msg action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES ${message_dependencies})
# CMake refuses to export numpy's headers from inside the sources, where scripts/ros installs them.
if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
  set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
endif()

# r2r binds the packages in this list, which must hold their dependencies too.
set(bound
  cusp_planner diagnostic_msgs geographic_msgs geometry_msgs lifecycle_msgs nav_msgs rosgraph_msgs
  sensor_msgs std_msgs std_srvs visualization_msgs)
include(scripts/stand_ins/stand_in.cmake)
set(maybe_missing tf2_msgs map_msgs ackermann_msgs)
if(NOT CUSP_DEMO)
  list(APPEND maybe_missing nav2_msgs bond)
endif()
foreach(package ${maybe_missing})
  ament_index_has_resource(found rosidl_interfaces ${package})
  if(found AND NOT found STREQUAL CMAKE_INSTALL_PREFIX)
    list(APPEND bound ${package})
  elseif(CUSP_NAV2_STAND_INS OR package MATCHES "tf2_msgs|map_msgs|ackermann_msgs")
    stand_in(${package})
    list(APPEND bound ${package})
  else()
    message(STATUS "${package} is not installed: the node is built without Nav2's interfaces")
  endif()
endforeach()
if(NOT CUSP_DEMO)
  include(scripts/setup/autoware.cmake)
endif()
# r2r makes new bindings only when the list changes, so the list also names the messages' contents.
foreach(message ${messages})
  file(MD5 "${CMAKE_CURRENT_SOURCE_DIR}/${message}" digest)
  string(MD5 contents "${contents}${digest}")
endforeach()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${messages})
file(WRITE "${CMAKE_BINARY_DIR}/idl_package_filter" "${bound};messages_${contents}")

find_package(nav2_core QUIET)
if(nav2_core_FOUND AND NOT CUSP_DEMO)
  include(nav2/plugins.cmake)
elseif(NOT CUSP_DEMO)
  message(STATUS "nav2_core is not installed: Nav2's plugins are not built. If Nav2 comes from a "
    "workspace that is sourced later, build again with --cmake-force-configure.")
endif()

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE
  PATTERN "navigate_*.xml" EXCLUDE)
include(nav2/trees.cmake)
file(GLOB trees config/nav2/*.xml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${trees})
write_trees("${CMAKE_CURRENT_SOURCE_DIR}/config/nav2" "${CMAKE_BINARY_DIR}/trees" "$ENV{ROS_DISTRO}")
install(DIRECTORY "${CMAKE_BINARY_DIR}/trees/" DESTINATION share/${PROJECT_NAME}/config/nav2)
ament_export_dependencies(rosidl_default_runtime)
ament_package()

# Last, because r2r reads the messages from where they are installed.
configure_file(scripts/setup/cargo.cmake.in cargo.cmake @ONLY)
install(SCRIPT "${CMAKE_BINARY_DIR}/cargo.cmake" COMPONENT programs)
