# The behaviour trees of config/nav2 are written for Jazzy. Each other release has other ports, and
# refuses a tree that names one which it lacks.

# Writes them into FOLDER for the ROS release DISTRO.
function(write_trees sources folder distro)
  foreach(name navigate_to_pose navigate_through_poses)
    file(READ "${sources}/${name}.xml" tree)
    if(distro STREQUAL "humble")
      string(REGEX REPLACE " error_code_id=\"[^\"]*\"" "" tree "${tree}")
    elseif(NOT distro MATCHES "^(iron|jazzy)$")
      set(statuses "waypoint_statuses=\"{waypoint_statuses}\"")
      string(REPLACE "<RemovePassedGoals " "<RemovePassedGoals input_${statuses} output_${statuses} "
        tree "${tree}")
      if(NOT distro STREQUAL "kilted")
        string(REPLACE "<RoundRobin>" "<RoundRobin wrap_around=\"true\">" tree "${tree}")
      endif()
    endif()
    file(WRITE "${folder}/${name}.xml" "${tree}")
  endforeach()
endfunction()

if(CMAKE_SCRIPT_MODE_FILE)
  write_trees("${CMAKE_CURRENT_LIST_DIR}/../config/nav2" "${FOLDER}" "${DISTRO}")
endif()
