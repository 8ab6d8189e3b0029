"""Descents that are stopped, and resumed from the level that they saved."""

import hashlib
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from class_oracles import FISHBURN, MAJOR_INDEX

import permprofile as pp
from permprofile.cli import main

pytestmark = pytest.mark.kernel

CALLS = {
    "sizes": lambda **options: pp.avoiders(FISHBURN, 12, **options).sizes,
    "pruned": lambda **options: pp.distribution("21-", 17, avoiding=["4231", "4123"], **options),
    "words": lambda **options: pp.distribution(MAJOR_INDEX, 24, **options),
    "bounded": lambda **options: pp.distribution("1243", 13, up_to=2, **options),
    "joint": lambda **options: pp.joint_distribution(["21-", "2*13-2"], 12, **options),
    "shards": lambda **options: pp.distribution("132", 15, **options),
}
STORED = Path(__file__).parent / "stored"


class HalfWayError(Exception):
    pass


def holds_states(path):
    return path.read_bytes().startswith(b'{"kind": "permprofile states"')


def stop_half_way(call, path):
    def stop(fraction):
        if fraction > 0.5:
            raise HalfWayError

    with pytest.raises(HalfWayError):
        call(checkpoint=path, progress=stop)
    assert holds_states(path)


@pytest.mark.parametrize("name", CALLS)
def test_resuming(name, tmp_path):
    call, path, fractions = CALLS[name], tmp_path / "run", []
    stop_half_way(call, path)
    assert call(checkpoint=path, threads=3, progress=fractions.append) == call()
    assert 0 < fractions[0] < 0.99
    assert call(checkpoint=str(path), max_hours=1e-12) == call()
    assert [*tmp_path.iterdir()] == [path]


@pytest.mark.parametrize("name", [name for name in CALLS if name != "shards"])
def test_a_stored_checkpoint(name, tmp_path):
    path, fractions = shutil.copy(STORED / f"{name}.states", tmp_path), []
    assert CALLS[name](checkpoint=path, progress=fractions.append) == CALLS[name]()
    assert 0 < fractions[0] < 0.99


def test_a_file_that_is_not_this_jobs_is_left_alone(tmp_path):
    path, call = tmp_path / "run", CALLS["bounded"]
    stop_half_way(call, path)
    saved = path.read_bytes()
    line = saved[: saved.index(b"\n") + 1].replace(b'"format": 1', b'"format": 2')
    with ThreadPoolExecutor(1) as pool:
        pp.distribution("1243", 8, checkpoint=tmp_path / "parts", executor=pool)
    cases = [
        (saved, lambda **options: pp.distribution("1243", 13, up_to=1, **options), "is of"),
        (saved, CALLS["sizes"], "is of"),
        (saved, lambda **options: pp.profile(range(50), 4, **options), "is not a permprofile"),
        ((tmp_path / "parts").read_bytes(), call, "is of"),
        (b"notes", call, "is not a permprofile checkpoint"),
        (line + hashlib.sha256(line).digest(), call, "needs a newer"),
        *((saved[:end], call, "is damaged") for end in (60, len(line) + 32, len(line) + 50, -1)),
        *((saved[:at] + b"\xfe" + saved[at + 1 :], call, "is damaged") for at in (60, -40)),
    ]
    for content, job, message in cases:
        path.write_bytes(content)
        with pytest.raises(pp.CheckpointError, match=message):
            job(checkpoint=path)
        assert path.read_bytes() == content


def test_a_path_that_cannot_be_written(tmp_path):
    with pytest.raises(pp.CheckpointError, match="cannot write"):
        CALLS["words"](checkpoint=tmp_path / "missing" / "run")
    with pytest.raises(pp.CheckpointError, match="not a regular file"):
        CALLS["sizes"](checkpoint=tmp_path)


def test_the_command(tmp_path, capsys):
    line = ["avoiders", "1324", "-n", "9", "--format", "csv", "--checkpoint", f"{tmp_path}/run"]
    assert main(line) == main(line) == 0
    assert capsys.readouterr().out.count("8,15793\n9,94776\n") == 2
    assert holds_states(tmp_path / "run")
    assert main([*line, "--list"]) == 2
