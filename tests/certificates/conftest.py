import json

import pytest

import knapcut as kc


@pytest.fixture
def certify(tmp_path):
    """The object of a closure's certificate, or the lines of a search's."""

    def written(result):
        kc.write_certificate(result, path := tmp_path / "written.json")
        if isinstance(result, kc.Closure):
            return json.loads(path.read_text())
        return list(map(json.loads, path.read_text().splitlines()))

    return written


@pytest.fixture
def verify(tmp_path):
    """Takes what `certify` returns."""

    def verified(model, content, **options):
        lines = content if isinstance(content, list) else [content]
        (tmp_path / "given.json").write_text("".join(json.dumps(line) + "\n" for line in lines))
        return kc.verify(model, tmp_path / "given.json", **options)

    return verified
