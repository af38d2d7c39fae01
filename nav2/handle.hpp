// Owners of the C interface's handles.
#pragma once

#include <memory>
#include <stdexcept>

#include "cusp.h"

namespace cusp_planner {

struct Free {
  void operator()(cusp_parameters *handle) const { cusp_parameters_free(handle); }
  void operator()(cusp_smac_block *handle) const { cusp_smac_block_free(handle); }
  void operator()(cusp_grid *handle) const { cusp_grid_free(handle); }
  void operator()(cusp_costmap_reader *handle) const { cusp_costmap_reader_free(handle); }
  void operator()(cusp_request *handle) const { cusp_request_free(handle); }
  void operator()(cusp_path *handle) const { cusp_path_free(handle); }
  void operator()(cusp_path_planner *handle) const { cusp_planner_free(handle); }
  void operator()(cusp_controller *handle) const { cusp_controller_free(handle); }
};

template <typename T>
using Handle = std::unique_ptr<T, Free>;

template <typename Exception = std::runtime_error>
void check(cusp_status status) {
  if (status != CUSP_OK) {
    throw Exception(cusp_message());
  }
}

// Calls a function of the C interface whose last argument takes a new handle.
template <typename T, typename Function, typename... Arguments>
Handle<T> create(Function function, Arguments... arguments) {
  T *handle = nullptr;
  check(function(arguments..., &handle));
  return Handle<T>(handle);
}

}  // namespace cusp_planner
