import pytest

from gtap.data.near_names import near_names


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Homo_sapiens", "homo sapiens"),
        ("Müller", "Muller"),
        ("Amblypygid", "Amblypigid"),
        ("Pauroctonus", "Paroctonus"),
        ("Limulus", "Limluus"),
        ("Mastigoproctus", "Mastigopro"),
        ("Homo_sapiens", "Homo sapiens voucher 12 COI"),
        ("Cyclosa$EU003233", "Cyclosa$FJ525352"),
    ],
)
def test_near(first, second):
    assert near_names([[first, "x"], ["x", second]]) == [(first, second)]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Phanacis_1", "Phanacis_2"),
        ("taxon1", "taxon12"),
        ("Bos", "Boa"),
        ("Drosophila yakuba", "Drosophila erecta"),
        ("犬", "猫"),
    ],
)
def test_not_near(first, second):
    assert near_names([[first], [second]]) == []


def test_names_in_one_file_are_meant_to_differ():
    assert near_names([["Limulus", "Limulis"], ["Limulis"]]) == []
