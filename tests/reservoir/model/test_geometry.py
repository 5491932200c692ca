"""Where columns stand, from a dry run and from the parser alone."""

import numpy as np
import pytest

from reservoir.model import intake
from reservoir.model.intake import take_in
from tests.harness import decks
from tests.harness.decks import THREE_PHASE, edited
from tests.reservoir.deck.test_deck_forms import CARTESIAN, CLEAN, COORD, FORMS, ZCORN, numbers

WIDTHS = [10, 20, 30, 40, 50, 60, 70, 80]
EVEN = np.arange(8) * 50.0 + 25
# Each pillar goes 2 m east for each metre down.
SLANTED = np.reshape(COORD, (-1, 2, 3)).astype(float)
SLANTED[..., 0] += 2 * (SLANTED[..., 2] - 2000)

GRIDS = {
    "DX": (
        edited(THREE_PHASE, ("DX\n 144*50 /\n", numbers("DX", WIDTHS * 18))),
        np.cumsum(WIDTHS) - np.divide(WIDTHS, 2),
    ),
    "DXV": (
        edited(THREE_PHASE, ("DX\n 144*50 /\n", numbers("DXV", WIDTHS))),
        np.cumsum(WIDTHS) - np.divide(WIDTHS, 2),
    ),
    "slanted pillars": (
        edited(CLEAN, (CARTESIAN, numbers("COORD", SLANTED.ravel()) + numbers("ZCORN", ZCORN))),
        EVEN + 15,
    ),
    "GDFILE": (FORMS["GDFILE"], EVEN),
    "GRIDUNIT": (edited(FORMS["corner points"], ("GRID\n", "GRID\nGRIDUNIT\n FEET /\n")), EVEN * 0.3048),
}


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("grid", GRIDS)
def test_the_centres_of_columns_are_in_the_decks_own_length(tmp_path, wheel, monkeypatch, grid, is_large):
    files, x = GRIDS[grid]
    if is_large:
        monkeypatch.setattr(intake, "DRY_RUN_CELLS", 0)
    centres = take_in(decks.read(decks.write(tmp_path, files), tmp_path), [wheel], tmp_path).centres
    assert centres[:, 3, 0] == pytest.approx(x)
    assert centres[2, :, 1] == pytest.approx(EVEN[:6] * (0.3048 if grid == "GRIDUNIT" else 1))


@pytest.mark.parametrize("cells", [0, 10**6])
def test_a_deck_in_field_units_has_its_centres_in_feet(tmp_path, wheel, monkeypatch, cells):
    monkeypatch.setattr(intake, "DRY_RUN_CELLS", cells)
    centres = take_in(decks.read(decks.write(tmp_path, decks.FIVE_SPOT), tmp_path), [wheel], tmp_path).centres
    assert centres[2, 0] == pytest.approx([2.5 * 75, 0.5 * 75])
