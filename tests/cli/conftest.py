import pytest

from wellposed.cli import main


@pytest.fixture
def command(with_files, capsys):
    return lambda line: (main(line.split()), *capsys.readouterr())
