"""The Python package's reading of network.json."""

import json
from pathlib import Path

import numpy as np
import pytest
from running import ROOT, warren

from warren_plot import Network, OutputError, Table, read_report

# Trained on du/dt = u (1 - u), dv/dt = -v/2 from (0.1, 2), with --neurons 12.
STORED = Path(__file__).with_name("network_version_1.json")


def test_a_stored_network_of_version_1_still_gives_the_closed_form():
    t = np.linspace(2, 10, 777)
    densities = Network(STORED)(t)
    # Twelve neurons are good to about 1e-8; a misread weight is far worse.
    assert densities["u"] == pytest.approx(1 / (1 + 9 * np.exp(2 - t)), abs=1e-6)
    assert densities["v"] == pytest.approx(2 * np.exp(1 - t / 2), abs=1e-6)
    assert Network(STORED)(2.0)["v"].shape == ()


def test_python_gives_warrens_predictions_and_its_errors(tmp_path):
    model = ROOT / "params/models/tritrophic.toml"
    outcome = warren(["surrogate", model, "--set", "time.end=50", "--out", tmp_path])
    assert outcome.returncode == 0, outcome.stderr
    table = Table(tmp_path / "predictions.csv")
    report = read_report(tmp_path, "surrogate")
    densities = Network(tmp_path)(table["time"])
    for name in "UVW":
        # Only the order of a sum of some thirty terms differs.
        assert densities[name] == pytest.approx(table[f"{name} predicted"], abs=1e-12)
    errors = np.array([table[s] - table[f"{s} predicted"] for s in "UVW"])
    for name in ("train", "validation", "test"):
        mse = np.mean(errors[:, table["sample set"] == name] ** 2)
        assert report["mse"][name] == pytest.approx(mse, rel=1e-9, abs=0)
    counts, _ = np.histogram(errors, report["histogram"]["edges"])
    assert report["histogram"]["counts"] == counts.tolist()


@pytest.mark.parametrize("time", [1.99, 10.01, np.nan])
def test_a_network_refuses_to_extrapolate(time):
    with pytest.raises(ValueError, match="only interpolates from time 2"):
        Network(STORED)([5, time])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format_version": 2}, "warren-network 2, not"),
        ({"species": ["u"]}, "do not fit together"),
        ({"hidden": None}, "cannot read"),
    ],
)
def test_a_newer_or_damaged_network_is_refused(tmp_path, change, words):
    saved = json.loads(STORED.read_text()) | change
    (tmp_path / "network.json").write_text(json.dumps(saved))
    with pytest.raises(OutputError, match=words):
        Network(tmp_path)
