# Where the ROS install lacks `package`, builds its few interfaces from the folder beside this file
# and installs them with Cusp. Names and fields are Jazzy's, so they match the real ones on the wire.
include(ExternalProject)

function(stand_in package)
  set(source "${CMAKE_BINARY_DIR}/stand_ins/${package}")
  set(templates "${CMAKE_SOURCE_DIR}/scripts/stand_ins")
  message(STATUS "${package} is not installed: building a stand-in for it")
  file(COPY "${templates}/${package}/" DESTINATION "${source}")
  configure_file("${templates}/package.xml.in" "${source}/package.xml" @ONLY)
  configure_file("${templates}/CMakeLists.txt.in" "${source}/CMakeLists.txt" @ONLY)
  ExternalProject_Add(${package}_stand_in
    SOURCE_DIR "${source}"
    BUILD_ALWAYS ON
    CMAKE_ARGS -Wno-dev
      "-DCMAKE_INSTALL_PREFIX=${CMAKE_INSTALL_PREFIX}"
      "-DPYTHON_INSTALL_DIR=${PYTHON_INSTALL_DIR}"
      "-DPython3_EXECUTABLE=${Python3_EXECUTABLE}")
endfunction()
