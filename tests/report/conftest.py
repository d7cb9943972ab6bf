import pytest

import rubeola


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    fit = rubeola.fit("sveir", "pakistan-2019")
    return rubeola.write_report("sveir", tmp_path_factory.mktemp("demo") / "report.html", fit=fit)
