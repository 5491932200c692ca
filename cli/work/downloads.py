"""Save a study's exports in a folder."""

import tempfile
from pathlib import Path

from cli.printing.display import as_json_text, console
from infillopt import Status, Study
from infillopt._study import MARGINAL_VALUES, OPPORTUNITIES
from infillopt.errors import InputError, NotFound, ServiceError


def prepare_folder(out: Path) -> None:
    """Make the folder and see that it can be written to. Call it before hours of work, not after."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise InputError.at(f"--out {out}", f"cannot be written to: {error.strerror}") from None


def download_all(study: Study, out: Path) -> list[Path]:
    status = study.status()
    names = [
        "evaluations.csv",
        *(["plan.csv", "forecast.csv", "wells.csv", "infill.inc", "deck.zip"] if status.best else []),
    ]
    if status.best and status.best.wells and status.best.wells[0].heel:
        names.append("wells.dev")
    if study.has_marginal_values():
        names.append(MARGINAL_VALUES)
    saved = [*download_report(study, status, out), *(study.download(name, out) for name in names)]
    return [*saved, *download_ranked_list(study, status, out)]


def download_ranked_list(study: Study, status: Status, out: Path) -> list[Path]:
    """Its estimates may take long, so call this last. It saves the report again, which then has them too."""
    if status.state != "finished":
        return []
    try:
        with console(stderr=True).status("The other files are saved. Ranking the study's actions"):
            path = study.download(OPPORTUNITIES, out)
    except (NotFound, ServiceError) as error:  # a service of an earlier release has no such export
        console(stderr=True).print(f"There is no {OPPORTUNITIES}: {error}")
        return []
    study.download("report.html", out)
    return [path]


def download_marginal_values(study: Study, out: Path) -> None:
    """Flow runs the best plan for them if it must. Call this first, so that the report has them too."""
    study.download(MARGINAL_VALUES, out)


def download_report(study: Study, status: Status, out: Path) -> list[Path]:
    (result := out / "result.json").write_text(as_json_text(status) + "\n", "utf-8")
    return [result, study.download("report.html", out)]


def default_folder(study_file: Path, status: Status, fallback: Path) -> Path:
    """A new folder in the working folder, or in `fallback` if that cannot be written to."""
    name = f"{study_file.stem}-{str(status.id)[:8]}"
    try:
        prepare_folder(folder := Path(name))
    except InputError:
        prepare_folder(folder := fallback / name)
    return folder
