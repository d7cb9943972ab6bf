import shutil

import pytest
from support import CASES


@pytest.fixture
def run(cli, tmp_path):
    """The JSON of a command, run beside the small files in which two features meet."""
    shutil.copytree(CASES / "time", tmp_path, dirs_exist_ok=True)

    def command(line, status=0):
        outcome = cli(*line.split(), "--json")
        assert outcome.status == status, outcome.err
        return outcome.json

    return command
