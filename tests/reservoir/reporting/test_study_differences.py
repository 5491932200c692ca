"""How two studies' decks and keys are told apart."""

from reservoir.reporting.analysis.study_differences import UploadedDeck, deck_differences, key_differences
from study.asked.offer import Offer
from tests.harness import decks

MAY = UploadedDeck("May", "A.DATA", {"A.DATA": "1", "PERM.INC": "2"})
JUNE = UploadedDeck("June", "A.DATA", {"A.DATA": "1", "PERM.INC": "3"})


def rows(differences):
    return [(each.key, each.one, each.other) for each in differences]


def keys(one, other):
    return rows(key_differences(*(Offer.of_document(decks.study(**each)) for each in (one, other))))


def test_the_same_files_are_the_same_deck_whatever_the_label_and_the_main_files_name():
    assert deck_differences([MAY], [UploadedDeck("mine", "B.DATA", {"B.DATA": "1", "PERM.INC": "2"})]) == []


def test_two_decks_differ_by_the_files_that_do():
    assert rows(deck_differences([MAY], [JUNE])) == [
        ("model", "May, with its own PERM.INC", "June, with its own PERM.INC")
    ]


def test_ensembles_differ_by_their_members_and_not_by_their_order():
    assert deck_differences([MAY, JUNE], [JUNE, MAY]) == []
    assert rows(deck_differences([MAY, MAY], [MAY, JUNE])) == [
        ("model", "2 realisations; only here: May", "2 realisations; only here: June")
    ]


def test_a_name_is_no_difference():
    assert keys({"name": "a"}, {"name": "b"}) == []


def test_each_key_that_differs_is_given_with_both_values():
    one, other = ({"economics": {"oil_price": price}} for price in (400, {"2021": 400, "2022": 350.5}))
    assert keys(one, other) == [("economics.oil_price", "400", "2021: 400; 2022: 350.5")]


def test_wells_are_matched_by_name():
    first, second = decks.well(), decks.well(name="N2", at=[6, 5])
    changed, added = keys({"wells": [first]}, {"wells": [second, {**first, "bhp": 90}]})
    assert changed == ("well N1.bhp", "100", "90")
    assert added[:2] == ("well N2", None)
