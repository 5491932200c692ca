"""A straight path against corner-point cells."""

import numpy as np
import pytest

from reservoir.model.cutting import cut
from reservoir.model.open_section import OpenSection
from tests.harness import grids

BOXES = grids.model_of(*grids.boxes((6, 5, 3)))


def cells_and_lengths(model, heel, toe):
    pieces = cut(model.grid, np.array(heel, float), np.array(toe, float))
    return [
        (*cell, round(length, 3))
        for cell, length in zip((pieces.cells + 1).tolist(), pieces.ends - pieces.begins, strict=True)
    ]


def blend(corners, weights):
    """By [cell, point, axis]: the sum of a cell's corners, each times its weight along I, J and K."""
    a, b, c = np.broadcast_arrays(*weights)
    products = a[..., :, None, None] * b[..., None, :, None] * c[..., None, None, :]
    return products.reshape(*a.shape[:2], 8) @ corners.reshape(-1, 8, 3)


def is_inside(corners, points):
    """By [cell, point]. Newton's method inverts each cell's trilinear map, which shares nothing with the cutter."""
    local = np.full((len(corners), len(points), 3), 0.5)
    for _ in range(12):
        weights = [np.stack([1 - local[..., n], local[..., n]], -1) for n in range(3)]
        miss = blend(corners, weights) - points
        slopes = [blend(corners, [*weights[:n], [-1, 1], *weights[n + 1 :]]) for n in range(3)]
        jacobian = np.stack(slopes, -1) + np.diag([0, 0, 1e-9])
        local = (local - np.linalg.solve(jacobian, miss[..., None])[..., 0]).clip(-0.01, 1.01)
    return ((local >= 0) & (local <= 1)).all(axis=2) & (np.abs(miss).max(axis=2) < 1e-6)


@pytest.mark.parametrize("seed", range(25))
def test_the_length_in_each_cell_of_a_warped_grid_is_what_dense_sampling_finds(seed):
    random, samples = np.random.default_rng(seed), 600
    turn = random.uniform(0, 2 * np.pi)
    axes = np.array([[456_000, 5_935_000], [np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    grid = grids.model_of(*grids.warped(random, (4, 3, 3)), axes=axes).grid
    cells = np.argwhere(np.ones((4, 3, 3)))
    corners = grid.corners(cells)
    heel, toe = corners.mean(axis=(1, 2, 3))[random.choice(len(cells), 2, replace=False)] + random.normal(
        0, 3, (2, 3)
    )
    length, pieces = np.linalg.norm(toe - heel), cut(grid, heel, toe)

    along = (np.arange(samples) + 0.5) / samples
    sampled = is_inside(corners - heel, np.outer(along, toe - heel))
    found = np.zeros_like(sampled)
    for cell, begins, ends in zip(*pieces, strict=True):
        found[np.ravel_multi_index(cell, (4, 3, 3))] |= (begins <= along * length) & (along * length <= ends)
    assert sampled.any()
    assert (found != sampled).sum() <= 1
    assert (np.diff(pieces.begins) >= 0).all()


def test_a_path_in_a_face_or_along_an_edge_belongs_to_the_higher_index():
    assert cells_and_lengths(BOXES, [20, 100, 2002], [120, 100, 2002]) == [
        (1, 3, 1, 30),
        (2, 3, 1, 50),
        (3, 3, 1, 20),
    ]
    assert cells_and_lengths(BOXES, [100, 100, 2005], [50, 100, 2005]) == [(2, 3, 2, 50)]
    assert cells_and_lengths(BOXES, [50, 50, 1990], [50, 50, 2007]) == [(2, 2, 1, 5), (2, 2, 2, 2)]


def test_a_path_through_corners_has_no_piece_in_the_cells_that_it_only_touches():
    found = cells_and_lengths(BOXES, [0, 0, 2000], [150, 150, 2015])
    assert found == [(n, n, n, round(np.linalg.norm([50, 50, 5]), 3)) for n in (1, 2, 3)]


def test_a_path_beside_the_grid_has_no_pieces():
    assert cells_and_lengths(BOXES, [-90, 10, 2002], [-10, 200, 2002]) == []
    assert cells_and_lengths(BOXES, [10, 10, 1990], [200, 200, 1999]) == []


def test_a_level_path_changes_layer_at_a_fault_and_leaves_out_inactive_and_pinched_cells():
    pillars, depths = grids.boxes((4, 1, 3))
    depths[2:] -= 5
    depths[3, :, 1, ..., 1] = depths[3, :, 2, ..., 0] = 2000
    active = np.ones((4, 1, 3), bool)
    active[1, 0, 0] = False
    section = OpenSection(
        grids.model_of(pillars, depths, active), ((10, 25, 2002), (190, 25, 2002)), 1, range(3), 0.2, 0
    )
    assert [each[:3] for each in section.connections([1])] == [(1, 1, 1), (3, 1, 2), (4, 1, 3)]


def test_a_cell_that_two_sections_share_is_open_by_the_mean_over_its_length():
    section = OpenSection(BOXES, ((0, 25, 2002), (120, 25, 2002)), 2, range(3), 0.2, 0)
    assert [each.fraction for each in section.connections([1, 0.5])] == [1, 0.6, 0.5]
    assert section.sections == (1, 2, 2)


def test_the_factor_is_the_root_of_the_squares_of_peacemans_for_each_projection():
    def peaceman(length, permeabilities, sizes):
        ratio = permeabilities[1] / permeabilities[0]
        radius = (
            0.28
            * np.sqrt(ratio**0.5 * sizes[0] ** 2 + sizes[1] ** 2 / ratio**0.5)
            / (ratio**0.25 + ratio**-0.25)
        )
        return (
            2 * np.pi * 0.00852702 * np.sqrt(np.prod(permeabilities)) * length / (np.log(radius / 0.1) + 1.5)
        )

    parts = (
        peaceman(30, (100, 10), (50, 5)),
        peaceman(20, (100, 10), (50, 5)),
        peaceman(3, (100, 100), (50, 50)),
    )
    section = OpenSection(BOXES, ((10, 10, 2001), (40, 30, 2004)), 1, range(3), 0.2, 1.5)
    assert section.factors == pytest.approx([np.linalg.norm(parts)], rel=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_the_length_of_a_curve_in_each_cell_of_a_warped_grid_is_what_dense_sampling_finds(seed):
    random, samples = np.random.default_rng(seed), 300
    model = grids.model_of(*grids.warped(random, (4, 3, 3)))
    cells = np.argwhere(np.ones((4, 3, 3)))
    corners = model.grid.corners(cells)
    points = corners.mean(axis=(1, 2, 3))[random.choice(len(cells), 4, replace=False)] + random.normal(
        0, 3, (4, 3)
    )
    along, sampled = (np.arange(samples) + 0.5)[:, None] / samples, np.zeros(len(cells))
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    for start, end, length in zip(points, points[1:], lengths, strict=False):
        sampled += is_inside(corners - start, along * (end - start)).sum(axis=1) * length / samples

    section = OpenSection(model, points, 3, range(3), 0.2, 0)
    found = np.zeros((4, 3, 3))
    for connection, own in zip(section.connections([1, 1, 1]), section.lengths, strict=True):
        found[tuple(np.subtract(connection[:3], 1))] = own
    assert found.ravel() == pytest.approx(sampled, abs=2 * lengths.sum() / samples)
    assert sum(stops - begins for begins, stops, _ in section.parts()) == pytest.approx(found.sum())


def test_a_point_on_the_line_changes_nothing():
    heel, middle, toe = (10, 20, 2001), (70, 65, 2005), (130, 110, 2009)
    straight, bent = (
        OpenSection(BOXES, points, 2, range(3), 0.2, 0) for points in ((heel, toe), (heel, middle, toe))
    )
    assert bent.connections([1, 0.5]) == straight.connections([1, 0.5])
    assert bent.factors == pytest.approx(straight.factors)
