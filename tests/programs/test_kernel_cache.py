"""The kernel cache loads only what its user compiled, whole."""

import json
import os
import stat
import subprocess

import pytest
from running import ROOT

MODEL = """
species = ["u"]
initial.u = 1
domain = { size = [1], cells = [4] }
time = { end = 1, every = 1 }
"""
NOBODY = 65534


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "home/.cache/warren"


@pytest.fixture
def run(tmp_path):
    """Checks u' = -u^2 or u' = u against its solution, and returns the warnings."""
    (tmp_path / "model.toml").write_text(MODEL)

    def go(rate="-u^2", answer=0.5):
        done = subprocess.run(
            [
                ROOT / "build/warren",
                "run",
                "model.toml",
                "--json",
                f"--set=kinetics.u={rate}",
            ],
            env={"PATH": os.environ["PATH"], "HOME": str(tmp_path / "home")},
            cwd=tmp_path,
            umask=0,
            capture_output=True,
            timeout=120,
            check=True,
        )
        report = json.loads(done.stdout)
        assert report["kernel"] == "compiled"
        assert report["species"]["u"]["total"] == pytest.approx(answer, rel=1e-3)
        return report["warnings"]

    return go


def mode(path):
    return stat.S_IMODE(path.lstat().st_mode)


def give_away(path):
    if os.geteuid() != 0:
        pytest.skip("only root can give a file to another user")
    os.chown(path, NOBODY, NOBODY)


def test_a_new_cache_is_closed_to_others_whatever_the_umask(run, cache):
    assert run() == []
    (entry,) = cache.iterdir()
    assert [mode(path) for path in (cache.parent, cache, entry)] == [0o700] * 3


@pytest.mark.parametrize("expose", [lambda path: path.chmod(0o770), give_away])
def test_a_cache_that_others_can_change_is_not_used(run, cache, expose):
    run()
    (entry,) = cache.iterdir()
    expose(cache)
    (warning,) = run()  # A kernel that was loaded would bring no warning.
    assert "could be changed by other users" in warning
    entry.unlink()
    run()
    assert list(cache.iterdir()) == []


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def make_a_pipe(path):
    path.unlink()
    os.mkfifo(path)


SPOILERS = {
    "empty": lambda path: path.write_bytes(b""),
    "flipped": flip_a_bit,
    "pipe": make_a_pipe,
    "open": lambda path: path.chmod(0o666),
    "foreign": give_away,
}


@pytest.mark.parametrize("how", SPOILERS)
def test_a_spoilt_entry_is_rebuilt(run, cache, how):
    run()
    (entry,) = cache.iterdir()
    sound = entry.read_bytes()
    SPOILERS[how](entry)
    assert run() == []
    assert (entry.read_bytes(), mode(entry)) == (sound, 0o700)
    assert entry.stat().st_uid == os.geteuid()


def test_another_models_kernel_is_not_taken_for_ours(run, cache):
    run()
    (ours,) = cache.iterdir()
    run("u", 2.71828)
    (other,) = set(cache.iterdir()) - {ours}
    other.replace(ours)
    assert run() == []


def test_what_a_killed_compilation_left_is_removed_a_day_later(run, cache):
    old, new = cache / "warren-compiling-old123", cache / "warren-compiling-new123"
    cache.mkdir(0o700, parents=True)
    for folder in (old, new):
        folder.mkdir()
    os.utime(old, (0, 0))
    run()
    assert (old.exists(), new.exists()) == (False, True)
