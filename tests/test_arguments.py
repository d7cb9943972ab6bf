import numpy as np
import pytest

import rubeola


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("until", lambda: rubeola.simulate("seir", "10")),
        ("until", lambda: rubeola.simulate("seir", np.arange(10))),
        ("model", lambda: rubeola.simulate({"S": "1"}, 10)),
        ("runs", lambda: rubeola.outbreak("school", 20, runs=2.5)),
        ("vary", lambda: rubeola.sweep("seir", vary="beta")),
        ("vary", lambda: rubeola.sweep("seir", vary={"beta": ["a", "b"]})),
        ("vary", lambda: rubeola.analyze("seir", vary=["beta"])),
        ("range", lambda: rubeola.analyze("seir", vary="beta", range=(1, 2, 3))),
        ("claims", lambda: rubeola.check("seir", [{"what": "R0"}])),
        ("where", lambda: rubeola.read_cases("pakistan-2019", where="a=b")),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(name, call):
    with pytest.raises(rubeola.InputError, match=f"^{name}: "):
        call()


def test_numbers_of_any_type_will_do():
    assert len(rubeola.outbreak("school", np.int64(20), runs=1e2).final_sizes) == 100
    assert rubeola.analyze("seir", vary="beta", range=np.array([1, 2])).bifurcation.range == (1, 2)
