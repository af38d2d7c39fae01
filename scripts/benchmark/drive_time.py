"""The least time in which a differential robot can drive a path, by no code of Cusp's.

It stops at each cusp, and before and after each turn on the spot. Between two stops only the
poses' positions count. Their direction is smoothed, since Smac's headings and spacing are noisy.
"""

import math
from dataclasses import dataclass

import numpy as np

# In metres: poses nearer than this are on one spot.
SAME_SPOT = 1e-3
# A stroke of fewer metres, or a turn on the spot of fewer radians, is noise and costs no stop.
SHORTEST_STROKE, SMALLEST_TURN = 0.075, 0.05
# In metres: the deviation of the Gaussian that smooths the direction, and the step of the sums.
SMOOTHING, STEP = 0.4, 0.02


@dataclass(frozen=True)
class Limits:
    """Named as Cusp's parameters are."""

    forward_speed: float
    reverse_speed: float
    acceleration: float
    braking: float
    lateral_acceleration: float
    yaw_rate: float
    yaw_acceleration: float


@dataclass
class Piece:
    # 1 is forward, -1 reverse, and 0 on the spot.
    gear: int
    # Each step's motion, as x + iy.
    steps: np.ndarray
    turn: float

    def is_noise(self) -> bool:
        if self.gear == 0:
            return abs(self.turn) < SMALLEST_TURN
        return bool(np.abs(self.steps).sum() < SHORTEST_STROKE)


def joined(pieces: list[Piece]) -> list[Piece]:
    """With neighbours of the same gear as one."""
    result: list[Piece] = []
    for piece in pieces:
        if result and result[-1].gear == piece.gear:
            last = result.pop()
            piece = Piece(piece.gear, np.append(last.steps, piece.steps), last.turn + piece.turn)
        result.append(piece)
    return result


def pieces_of(poses: np.ndarray) -> list[Piece]:
    """What lies between the stops, for rows of x, y and yaw."""
    steps, yaws = np.diff(poses[:, 0] + 1j * poses[:, 1]), np.unwrap(poses[:, 2])
    turns = np.diff(yaws)
    ahead = (steps * np.exp(-1j * (yaws[:-1] + turns / 2))).real
    gears = np.where(np.abs(steps) < SAME_SPOT, 0, np.where(ahead < 0, -1, 1))
    each = zip(gears, steps, turns, strict=True)
    pieces = joined([Piece(gear, np.array([step]), turn) for gear, step, turn in each])
    return joined([piece for piece in pieces if not piece.is_noise()])


def turn_seconds(angle: float, limits: Limits) -> float:
    peak = min(limits.yaw_rate, math.sqrt(angle * limits.yaw_acceleration))
    return angle / peak + peak / limits.yaw_acceleration if angle else 0.0


def curvatures(steps: np.ndarray, smoothing: float) -> tuple[np.ndarray, float]:
    """At even distances from one end of a stroke to the other, and that distance."""
    ends = np.cumsum(np.abs(steps))
    along, spacing = np.linspace(0, ends[-1], math.ceil(ends[-1] / STEP) + 1, retstep=True)
    directions = np.interp(along, ends - np.abs(steps) / 2, np.unwrap(np.angle(steps)))
    reach = math.ceil(3 * smoothing / spacing)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) * spacing / smoothing) ** 2)
    # Mirrored through its ends, an arc stays an arc, and the stroke turns as far as it did.
    longer = np.pad(directions, reach, mode="reflect", reflect_type="odd")
    smooth = np.convolve(longer, weights / weights.sum(), mode="valid")
    return np.gradient(smooth, spacing), float(spacing)


def stroke_seconds(stroke: Piece, limits: Limits, smoothing: float | None) -> float:
    """From rest to rest. The yaw acceleration is curvature * acceleration + sharpness * speed²."""
    steps = stroke.steps if smoothing else np.abs(stroke.steps)
    curvature, spacing = curvatures(steps, smoothing or SMOOTHING)
    sharpness = np.gradient(curvature, spacing)
    bend = np.maximum(np.abs(curvature), 1e-9)
    top = limits.forward_speed if stroke.gear > 0 else limits.reverse_speed
    squares = np.minimum.reduce(
        [
            np.minimum(top, limits.yaw_rate / bend) ** 2,
            limits.lateral_acceleration / bend,
            limits.yaw_acceleration / np.maximum(np.abs(sharpness), 1e-9),
        ]
    )
    squares[[0, -1]] = 0
    tightening = np.sign(curvature) * sharpness
    for sense, most in ((1, limits.acceleration), (-1, limits.braking)):
        for index in range(len(squares))[::sense][:-1]:
            spare = limits.yaw_acceleration - sense * tightening[index] * squares[index]
            reached = squares[index] + 2 * spacing * min(most, max(spare, 0) / bend[index])
            squares[index + sense] = min(squares[index + sense], reached)
    speeds = np.sqrt(squares)
    return float((2 * spacing / (speeds[:-1] + speeds[1:])).sum())


def seconds_to_drive(
    poses: np.ndarray, limits: Limits, smoothing: float | None = SMOOTHING
) -> float:
    """Without `smoothing`, each stroke counts as a straight line of its length."""
    return math.fsum(
        stroke_seconds(piece, limits, smoothing)
        if piece.gear
        else turn_seconds(abs(piece.turn), limits)
        for piece in pieces_of(poses)
    )
