"""Maps from arrays, files and polygons."""

import math

import numpy as np
import pycusp
import pytest

from scenes import CAR_PARK, box


def test_every_type_and_layout_of_array_gives_the_same_cells() -> None:
    cells = np.random.default_rng(1).integers(0, 101, (5, 7))
    arrays = [cells.astype(kind) for kind in ("i1", "u1", ">i2", "u8", "f2", "f4", "f8")]
    arrays += [np.asfortranarray(cells), cells[::-1].copy()[::-1], cells.repeat(2, 1)[:, ::2]]
    for array in arrays:
        assert np.array_equal(pycusp.Grid(array, 0.1).cells, cells)
    assert pycusp.Grid([[True, False]], 1).cells.tolist() == [[100, 0]]
    assert pycusp.Grid([[-1, 100]], 1).cells.tolist() == [[-1, 100]]


def test_columns_run_along_the_origin_s_x_and_rows_along_its_y() -> None:
    cells = np.zeros((200, 400), bool)
    cells[50, 300] = True
    planner = pycusp.Planner()
    planner.set_map(cells, 0.1, origin=(1000, 2000, math.pi / 2))
    cells[:] = True
    plan = planner.plan((995, 2005, math.pi / 2), (995, 2029, math.pi / 2))
    assert plan.status == "goal_blocked"
    assert plan.obstruction == pytest.approx((994.95, 2030.05), abs=0.1)


def test_a_file_its_grid_and_its_cells_give_the_same_plan() -> None:
    grid = pycusp.Grid.load(CAR_PARK)
    by_name, by_grid, by_cells = pycusp.Planner(), pycusp.Planner(), pycusp.Planner()
    by_name.set_map(str(CAR_PARK))
    by_grid.set_map(grid)
    by_cells.set_map(grid.cells, grid.resolution, grid.origin)
    plans = [planner.plan((6, 6.5, 0), (30, 8, 0)) for planner in (by_name, by_grid, by_cells)]
    assert all(plan and np.array_equal(plan.poses, plans[0].poses) for plan in plans)


def test_a_box_on_the_cells_borders_blocks_just_its_own_cells() -> None:
    grid = pycusp.Grid.from_polygons([box(-0.7, 2.1, 0.3, 2.4)], (-1, 2, 0.45, 2.6), 0.1)
    expected = np.zeros((6, 15))
    expected[1:4, 3:13] = 100
    assert np.array_equal(grid.cells, expected) and grid.origin == (-1, 2, 0)


@pytest.mark.parametrize("corners", [3, 7, 100])
def test_a_star_blocks_the_cells_that_it_overlaps_and_no_others(corners: int) -> None:
    random = np.random.default_rng(corners)
    angles = np.linspace(0, math.tau, corners, endpoint=False)
    star = 5 + random.uniform(2, 7, (corners, 1)) * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    cells = pycusp.Grid.from_polygons([star], (0, 0, 10, 10), 0.5).cells

    # Points all over the triangles between the star's centre and its edges.
    hit = np.zeros((20, 20), bool)
    outward, along = np.meshgrid(np.linspace(0, 1, 60), np.linspace(0, 1, 30_000 // corners))
    for first, second in zip(star, np.roll(star, 1, axis=0), strict=True):
        on_edge = first + along.reshape(-1, 1) * (second - first)
        points = np.floor((5 + outward.reshape(-1, 1) * (on_edge - 5)) / 0.5).astype(int)
        columns, rows = points[((points >= 0) & (points < 20)).all(axis=1)].T
        hit[rows, columns] = True
    assert np.array_equal(cells == 100, hit)


def test_ones_for_obstacles_are_warned_of() -> None:
    with pytest.warns(UserWarning, match="cells == 1"):
        pycusp.Grid([[0, 1]], 0.1)


def test_an_outline_that_repeats_itself_is_filled() -> None:
    square = [(18, 0), (20, 0), (20, 20), (18, 20)]
    once, twice = (
        pycusp.Grid.from_polygons([outline], bounds=(0, 0, 40, 20), resolution=0.1).cells
        for outline in (square, square * 2)
    )
    assert (once == 100).sum() == 4000 and (once == twice).all()
