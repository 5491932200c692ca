"""Save a study's exports in a folder."""

import tempfile
from pathlib import Path

from cli.client import Client
from study.errors import InputError
from study.status import Status


def prepare_folder(out: Path) -> None:
    """Make the folder and see that it can be written to. Call it before hours of work, not after."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise InputError.at(f"--out {out}", f"cannot be written to: {error.strerror}") from None


def download_all(client: Client, status: Status, out: Path) -> list[Path]:
    (out / "result.json").write_text(status.model_dump_json(indent=2) + "\n", "utf-8")
    names = [
        "report.html",
        "evaluations.csv",
        *(["plan.csv", "infill.inc", "deck.zip"] if status.best else []),
    ]
    if status.best and status.best.wells and status.best.wells[0].heel:
        names.append("wells.dev")
    for name in names:
        client.download(status.id, name, out)
    return [out / name for name in ("result.json", *names)]
