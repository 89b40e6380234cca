import json

import pytest

from knapcut._cli.main import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        code = main(list(map(str, arguments)))
        out, error = capsys.readouterr()
        return code, json.loads(out) if "--json" in arguments and out else out, error

    return command
