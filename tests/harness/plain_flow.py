"""Run an exported deck as a user would, and price it with none of infillopt's own code."""

import io
import subprocess
import zipfile
from datetime import date

import numpy as np
from resdata.summary import Summary


def run_flow(folder, main):
    done = subprocess.run(
        ["flow", main, "--threads-per-process=1"], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-2000:]
    return Summary(str(folder / main.removesuffix(".DATA")))


def run_exported(user, study, folder):
    zipfile.ZipFile(io.BytesIO(user.get(f"/v1/studies/{study}/deck.zip").content)).extractall(folder)
    return run_flow(folder, "SMALL.DATA")


def cash(summary, start, end, prices):
    """Undiscounted. `prices` are by vector, and negative for costs."""
    days = [(date.fromisoformat(day) - summary.start_date).days for day in (start, end)]
    times = summary.numpy_vector("TIME")
    return sum(
        price * np.diff(np.interp(days, times, summary.numpy_vector(vector)))[0]
        for vector, price in prices.items()
    )
