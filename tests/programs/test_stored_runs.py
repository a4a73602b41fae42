"""Checkpoints from the first release, and from steppers that remember other things."""

import shutil
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from runs import Run, warns

STORED = Path(__file__).parent / "stored_run"
NAMES = ["box", "mesh", "continuum", "raster", "patches", "individuals"]
LATER = ["--set", "time.end=1"]


def stored(tmp_path, name):
    run = Run(tmp_path, f'extends = "{STORED / name}.toml"')
    shutil.copytree(STORED / name, run.out)
    return run


def densities(folder):
    return np.genfromtxt(folder / "final.csv", delimiter=",", names=True)["u"]


def expect_the_total_to_decay(run, error=1e-6):
    times, totals = run.table()[:, :2].T
    np.testing.assert_array_equal(times, [0, 0.5, 1])
    np.testing.assert_allclose(totals[2], totals[0] * np.exp(-0.5) / 4, rtol=error)


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_checkpoint_of_format_1_still_resumes(tmp_path, name):
    run = stored(tmp_path, name)
    report = run.resume()
    assert report["resumed_from"] == 0.5
    assert not warns(report, "damaged")
    # Each value must come back to its own place, however nodes are now numbered.
    np.testing.assert_allclose(densities(run.out), densities(STORED / name), rtol=1e-13)

    assert run.resume(*LATER)["resumed_from"] == 0.5
    # 40,000 animals leave 6,000, whose number varies by 1.2% at most.
    expect_the_total_to_decay(run, 0.05 if name == "individuals" else 1e-6)
    if name == "box":
        # On 16 cells, a cosine decays at 0.1 (32 sin(pi/32))^2.
        x, u, _ = run.table("final.csv").T
        wave = np.exp(-0.1 * (32 * np.sin(np.pi / 32)) ** 2) * np.cos(np.pi * x)
        np.testing.assert_allclose(u, np.exp(-0.5) / 4 * (1 + wave), atol=1e-6)


def rewrite(path, change):
    """Passes the entries of a checkpoint, by name, through `change`."""
    content, entries, at = path.read_bytes(), {}, 24
    while at < len(content) - 8:
        name, size = struct.unpack_from("<QQ", content, at)
        at += 16 + name + size
        entries[content[at - size - name : at - size]] = content[at - size : at]
    content = content[:24] + b"".join(
        struct.pack("<QQ", len(name), len(value)) + name + value
        for name, value in change(entries).items()
    )
    path.write_bytes(content + struct.pack("<Q", zlib.crc32(content)))


def for_the_stepper(change):
    """`change` takes an entry's name and value, and returns others."""
    return lambda entries: dict(
        change(name, value) if name.startswith(b"stepper/") else (name, value)
        for name, value in entries.items()
    )


OTHER_STEPPERS = {
    "other names": for_the_stepper(lambda name, value: (name + b"_2", value)),
    "other shapes": for_the_stepper(lambda name, value: (name, value + bytes(8))),
}


@pytest.mark.parametrize("other", OTHER_STEPPERS)
@pytest.mark.parametrize("name", ["raster", "mesh", "continuum"])
def test_another_steppers_memory_does_not_lose_the_run(tmp_path, name, other):
    run, whole = stored(tmp_path / "broken", name), stored(tmp_path / "whole", name)
    rewrite(run.checkpoints()[-1], OTHER_STEPPERS[other])
    report = run.resume(*LATER)
    assert report["resumed_from"] == 0.5
    assert warns(report, "another stepper") == (other == "other shapes")
    expect_the_total_to_decay(run)
    whole.finish(*LATER)
    np.testing.assert_allclose(densities(run.out), densities(whole.out), atol=1e-6)


@pytest.mark.parametrize("name", [b"../../mine.vti", b"/mine.vti", b'a"/><b c="'])
def test_a_checkpoint_cannot_name_files_outside_its_folder(tmp_path, name):
    run = stored(tmp_path, "box")

    def misname(entries):
        names = entries[b"history/file_names"]
        length, _, rest = names.partition(b":")
        names = b"%d:%s" % (len(name), name) + rest[int(length) :]
        return entries | {b"history/file_names": names}

    rewrite(run.checkpoints()[-1], misname)
    assert warns(run.resume(), "lists a frame that cannot be")
    assert name not in (run.out / "solution.pvd").read_bytes()
