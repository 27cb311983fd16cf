"""`mv-tracker bench2d`."""

from pathlib import Path

import click
import numpy as np

from mv_tracker.cli import options
from mv_tracker.cli.console import progress_bar
from mv_tracker.cli.tables import decimal, print_table
from mv_tracker.evaluation.low_snr import DETECTION_PROBABILITY, Ospa, low_snr_errors
from mv_tracker.io.output import write_json


@click.command()
@options.seeds_option(100)
@click.option(
    "--detection-probability",
    type=float,
    default=DETECTION_PROBABILITY,
    show_default=True,
    help="The detection rate that the filters assume.",
)
@options.json_option
def bench2d(seeds: int, detection_probability: float, json_path: Path | None) -> None:
    """Compare glmb-im with glmb in the low-SNR simulation of the GLMB-IM paper.

    Prints the mean OSPA distance in pixels, of order 1 with a cut-off of 10, and its two parts.
    """
    means = {}
    with progress_bar("Runs", 2 * seeds) as advance:
        for method in ("glmb-im", "glmb"):
            runs = []
            for seed in range(seeds):
                runs.append(low_snr_errors(seed, method == "glmb-im", detection_probability))
                advance()
            means[method] = Ospa(*np.mean(runs, axis=0).tolist())
    rows = ([method, *map(decimal, mean)] for method, mean in means.items())
    print_table(["Tracker", "OSPA", "Localisation", "Cardinality"], rows)
    if json_path:
        write_json({method: mean._asdict() for method, mean in means.items()}, json_path)
