import pytest

import rubeola


def test_a_change_is_not_held_against_an_end_that_could_not_be_read(example, write):
    text = example("places-scenarios.toml").read_text().replace("730", '"soon"')
    with pytest.raises(rubeola.InputError, match="soon"):
        rubeola.scenarios(example("places.toml"), write(text))
