"""Starts, stops and resumes `warren run`."""

import json
import os
import resource
import subprocess
import time
import zlib

import numpy as np
from running import MPIRUN, ROOT


class Run:
    """A parameter file with its output folder."""

    def __init__(self, folder, text, *settings):
        folder.mkdir(exist_ok=True)
        self.file = folder / "model.toml"
        self.file.write_text(text)
        self.out = folder / "out"
        self.settings = [word for setting in settings for word in ("--set", setting)]
        self.cache = os.environ.get("WARREN_CACHE", ROOT / "build/kernels")

    def start(self, *options, ranks=1, largest_file=None):
        command = [ROOT / "build/warren", "run", self.file, "--out", self.out]
        command += ["--json", *self.settings, *options]
        if ranks > 1:
            command = [*MPIRUN, "--bind-to", "none", "-n", str(ranks), *command]

        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

        return subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=limit if largest_file else None,
            env=os.environ
            | {
                "WARREN_CACHE": str(self.cache),
                "OMPI_MCA_pml": "ob1",
                "OMPI_MCA_btl": "self,vader",
                "OMPI_MCA_mpi_yield_when_idle": "1",
            },
        )

    def finish(self, *options, status=0, **how):
        """Returns the report."""
        process = self.start(*options, **how)
        out, err = process.communicate(timeout=300)
        assert process.returncode == status, err
        return json.loads(out)

    def resume(self, *options, **how):
        return self.finish("--resume", *options, **how)

    def wait_for(self, process, frame):
        while process.poll() is None and not any(
            self.out.glob(f"frames/solution_{frame:06}.*vt?")
        ):
            time.sleep(0.0005)

    def stop(self, frame, sign, *options):
        """Sends the signal once that frame is there, and returns what was printed."""
        process = self.start(*options)
        self.wait_for(process, frame)
        process.send_signal(sign)
        return process.communicate(timeout=300)[0]

    def files(self, *but):
        # The record of files holds the checksum of the report, with its wall times.
        but = but or ("run.json", ".run.files", "checkpoints")
        return {
            str(path.relative_to(self.out)): zlib.crc32(path.read_bytes())
            for path in self.out.rglob("*")
            if path.is_file() and path.relative_to(self.out).parts[0] not in but
        }

    def checkpoints(self):
        return sorted(self.out.glob("checkpoints/checkpoint_??????.bin"))

    def table(self, name="totals.csv"):
        return np.loadtxt(self.out / name, delimiter=",", skiprows=1)


def twins(tmp_path, text, *settings):
    """A finished run, and the same run yet to be started."""
    whole = Run(tmp_path / "whole", text, *settings)
    whole.report = whole.finish()
    return whole, Run(tmp_path / "broken", text, *settings)


def warns(report, words):
    return any(words in warning for warning in report["warnings"])
