import pytest

from experiments.suites import Instance, Selection, Standings, Suite, load_suites
from experiments.tables import KINDS, table
from lotcp.engine.errors import InputError
from lotcp.racing.measure import measure

# One end item and its part, on one machine of (2 * 10 + 4) / 1.2 = 20 hours. A period with both makes 8 at most.
FACTORY = """RU: 1.2
RUT: {rule}
BC: 2
I k a^ik
1;7;1
2;7;1
I f c^if
1;3;1
f k v^fk
3;7;4
I succ_I
2;1
I h^I
1;2
2;1
"""
# The first plant has hours for 6 units a period, and the second makes them dearly.
PLANTS = b"1 2  2  8 50  1 2 10 1  1 2 30 5  1 1  4 0  4 3  0 2 2 0"
SUITE = {
    "about": "",
    "tables": ["record"],
    "runs": [{"presets": ["page"], "files": ["SET?/01.txt", "*.dat"], "solvers": ["auto", "HiGHS"], "seconds": 60}],
}


def test_both_sets_are_read_solved_and_set_against_their_records(tmp_path):
    for rule in (1, 2):
        (tmp_path / f"SET{rule}").mkdir()
        (tmp_path / f"SET{rule}/multilsb_data.txt").write_text(FACTORY.format(rule=rule), newline="\r\n")
        (tmp_path / f"SET{rule}/01.txt").write_text("20\n0\n")
    (tmp_path / "AAA00_2_2_1.dat").write_bytes(PLANTS)
    # A late unit costs 6. Rule 1 leaves 12 and then 4 late; rule 2 has 20 + 4 / 1.2 hours, and leaves 31/3 and 2/3.
    optima = {"SET1_01": 96, "SET2_01": 66, "AAA00_2_2_1.dat": 2 * 10 + 11 + 1 + 3 * 2}
    suite = Suite.model_validate(SUITE | {"records": {name: 1.25 * cost for name, cost in optima.items()}})
    done = [(trial, measure(trial)[0]) for trial in Selection("page", tmp_path).trials("sets", suite)]
    assert len({trial.key for trial, _ in done}) == 6
    for trial, record in done:
        assert (record.status, record.cost) == ("optimal", pytest.approx(optima[trial.instance.name], rel=1e-4))
    standings = Standings(suite, done)
    assert not list(standings.faults())
    assert table(standings, KINDS["record"]).count("-20.00%") == 4


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (Instance("AAA00_2_2_1.dat", None, PLANTS[:-2]), "call for 20 more numbers, and it has 19"),
        (Instance("SET1_01", None, b"1;2\n", FACTORY.format(rule=1).encode()), "a column of demand for each end item"),
        (Instance("SET1_01", None, b"1\n", b"RU: 1"), "SET1_01: with its multilsb_data.txt, not an instance"),
    ],
)
def test_a_broken_file_is_named(instance, message):
    with pytest.raises(InputError, match=message):
        instance.load()


def test_every_file_of_the_suite_has_its_record():
    suite = load_suites()["records"]
    names = {file.removesuffix(".txt").replace("/", "_") for block in suite.runs for file in block.files}
    assert names == set(suite.records)
