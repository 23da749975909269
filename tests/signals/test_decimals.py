import numpy as np
import pytest

from motionunits import Signal
from motionunits.signals.formats.decimals import read_decimals


@pytest.mark.parametrize(("separator", "mark", "end"), [(",", ".", "\n"), (";", ",", ""), ("\t", ".", "")])
def test_every_bit_is_as_python_reads_it(separator, mark, end):
    rng = np.random.default_rng(0)
    cells = [f"{rng.normal() * 10.0 ** rng.integers(5):.{rng.integers(10)}f}" for _ in range(3000)]
    rows = np.reshape([*cells, "-0", ".5", "7.", "999999999999999", "-.00000000000001", "007"], (-1, 3))
    columns = read_decimals("\n".join(map(separator.join, rows)).replace(".", mark) + end, separator, mark, 3)
    assert np.array(columns).T.tobytes() == np.array(list(map(float, rows.ravel()))).tobytes()


@pytest.mark.parametrize(
    "line",
    ["", "1", "1,", ",2", "1,2,3", "1, 2", "1,2e3", "1,nan", "1,-", "1,.", "1,2.3.4", "1,²", "1,0.1234567890123456"],
)
def test_anything_else_is_left_to_the_other_readers(line):
    assert read_decimals(f"10,20\n{line}\n30,40\n", ",", ".", 2) is None
    assert read_decimals(f"10,20\n{line}\n", ",", ".", 2) is None


@pytest.mark.parametrize("odd", ["0.25", "2.5e-1"])
def test_a_long_file_gives_the_same_samples_by_either_reader(tmp_path, monkeypatch, odd):
    monkeypatch.setattr("motionunits.signals.formats.cells._WORTH_A_KERNEL", 0)
    values = np.random.default_rng(0).normal(size=(500, 2)).round(3)
    (tmp_path / "s.csv").write_text("ax,ay\n" + "".join(f"{x},{y}\n" for x, y in values) + f"1,{odd}\n")
    assert np.array_equal(Signal.load(tmp_path / "s.csv", rate_hz=50).samples, np.float32([*values, [1, 0.25]]))
