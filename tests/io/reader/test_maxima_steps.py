"""The step of the series that maxima came from."""

import pytest

from regional import InputError, annual_maxima


@pytest.mark.parametrize(
    ("header", "step"), [("step (min)", 60), ("step_h", 1), ("Time step", "1h"), ("step", 60)]
)
def test_the_step_of_maxima_is_read_in_its_unit(tmp_path, header, step):
    (file := tmp_path / "G.csv").write_text(f"year,scale_h,depth_mm,{header}\n2001,1,20,{step}\n")
    if header == "step":
        with pytest.raises(InputError, match="no known unit"):
            annual_maxima(maxima=file)
    else:
        assert annual_maxima(maxima=file).table.step_h.tolist() == [1]
