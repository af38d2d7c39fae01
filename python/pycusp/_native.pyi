# The types of src/python. `make test-python` compares them with the built module.

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Self, Unpack

__all__ = [
    "Controller",
    "Curve",
    "DriveCommand",
    "Grid",
    "MapError",
    "ParameterError",
    "Plan",
    "Planner",
    "PlannerError",
    "__version__",
    "dubins",
    "reeds_shepp",
]

__version__: str

_File: TypeAlias = str | PathLike[str]
_Numbers: TypeAlias = Sequence[float] | NDArray[np.floating[Any] | np.integer[Any]]
_Rows: TypeAlias = Iterable[_Numbers]
_Floats: TypeAlias = NDArray[np.float64]
_Status: TypeAlias = Literal[
    "ok",
    "no_path",
    "timeout",
    "start_blocked",
    "goal_blocked",
    "start_outside_map",
    "goal_outside_map",
    "beyond_map",
]
_ControllerStatus: TypeAlias = Literal[
    "idle",
    "following",
    "steering",
    "waiting",
    "finished",
    "empty_trajectory",
    "odometry_silent",
    "off_path",
    "canceled",
    "stalled",
    "steering_reversed",
    "wrong_direction",
]

@type_check_only
class _Options(TypedDict, total=False):
    via: _Rows | None
    position_tolerance: float | None
    along_tolerance: float | None
    across_tolerance: float | None
    heading_tolerance: float | None
    heading_mode: Literal["as_given", "either_direction", "any"] | None
    approach_distance: float | None
    final_gear: Literal["any", "forward", "reverse"] | None
    gear: Literal["forward", "reverse"] | None
    steering_angle: float | None
    reserve: bool
    way_out: bool
    explain: bool

class ParameterError(ValueError): ...
class MapError(ValueError): ...
class PlannerError(RuntimeError): ...

@final
class Grid:
    def __new__(
        cls, cells: ArrayLike, resolution: float, origin: _Numbers | None = None
    ) -> Self: ...
    @staticmethod
    def load(file: _File) -> Grid: ...
    @staticmethod
    def from_polygons(obstacles: Iterable[_Rows], bounds: _Numbers, resolution: float) -> Grid: ...
    @property
    def cells(self) -> NDArray[np.int8]: ...
    @property
    def resolution(self) -> float: ...
    @property
    def origin(self) -> tuple[float, float, float]: ...

@final
class Plan:
    @property
    def status(self) -> _Status: ...
    @property
    def message(self) -> str: ...
    @property
    def poses(self) -> _Floats: ...
    @property
    def gears(self) -> NDArray[np.int8]: ...
    @property
    def curvatures(self) -> _Floats: ...
    @property
    def distances(self) -> _Floats: ...
    @property
    def speeds(self) -> _Floats: ...
    @property
    def yaw_rates(self) -> _Floats: ...
    @property
    def times(self) -> _Floats: ...
    @property
    def length(self) -> float: ...
    @property
    def cusps(self) -> list[int]: ...
    @property
    def slot(self) -> int | None: ...
    @property
    def obstruction(self) -> tuple[float, float] | None: ...
    @property
    def expansions(self) -> int: ...
    @property
    def planning_time(self) -> float: ...
    def to_png(self) -> bytes: ...
    def _repr_png_(self) -> bytes: ...
    def __bool__(self) -> bool: ...

@final
class Planner:
    def __new__(
        cls, parameters: Mapping[str, object] | None = None, *, file: _File | None = None
    ) -> Self: ...
    @property
    def parameters(self) -> dict[str, Any]: ...
    def set_parameters(self, parameters: Mapping[str, object]) -> None: ...
    def set_map(
        self,
        map: Grid | _File | ArrayLike,
        resolution: float | None = None,
        origin: _Numbers | None = None,
    ) -> None: ...
    def plan(
        self,
        start: _Numbers,
        goal: _Numbers | None = None,
        *,
        slots: Iterable[_Rows] | None = None,
        **options: Unpack[_Options],
    ) -> Plan: ...
    def plan_batch(
        self,
        starts: _Rows,
        goals: _Rows,
        *,
        threads: int | None = None,
        **options: Unpack[_Options],
    ) -> list[Plan]: ...

@final
class DriveCommand:
    @property
    def speed(self) -> float: ...
    @property
    def acceleration(self) -> float: ...
    @property
    def steering_angle(self) -> float: ...
    @property
    def linear_velocity(self) -> float: ...
    @property
    def angular_velocity(self) -> float: ...

@final
class Controller:
    def __new__(
        cls, parameters: Mapping[str, object] | None = None, *, file: _File | None = None
    ) -> Self: ...
    def set_plan(self, time: float, plan: Plan) -> None: ...
    def set_path(self, time: float, poses: _Rows) -> None: ...
    def set_odometry(self, time: float, pose: _Numbers, speed: float) -> None: ...
    def step(self, time: float) -> DriveCommand | None: ...
    def cancel(self) -> None: ...
    def reset(self) -> None: ...
    @property
    def status(self) -> _ControllerStatus: ...
    @property
    def message(self) -> str: ...
    @property
    def tracking_error(self) -> tuple[float, float] | None: ...

@final
class Curve:
    @property
    def length(self) -> float: ...
    @property
    def segments(self) -> _Floats: ...
    def sample(self, spacing: float) -> _Floats: ...

def reeds_shepp(start: _Numbers, goal: _Numbers, turning_radius: float) -> Curve: ...
def dubins(start: _Numbers, goal: _Numbers, turning_radius: float) -> Curve: ...
