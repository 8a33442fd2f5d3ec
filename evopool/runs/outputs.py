"""A run's outputs, from the store alone: the same for the command that ran it and for `export`."""

import json
import platform
from collections.abc import Callable, Mapping
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from evopool.report.page import write_report
from evopool.runs.options import UNLIMITED_EVALS
from evopool.runs.out_folder import Bookmark, OutFolder
from evopool.runs.results import Result
from evopool.runs.stored_outputs import download, inputs_of
from evoshared import limits
from evoshared.client import StoreClient
from evoshared.errors import InputError
from evoshared.runs import Json, Run, RunSpec
from evoshared.workflows import UPLOAD, WHOLE, Headline
from evoworker.interfaces.plugins import WORKFLOWS
from evoworker.interfaces.workflow import Workflow
from evoworker.report.sections import plain_report


def write_outputs(
    client: StoreClient, workflow: Workflow, run: Run, folder: OutFolder | None, seconds: float
) -> Result:
    """With no folder nothing is written, and paths in the files start from the working folder."""
    outputs = workflow.outputs(client, run, folder.shown_as if folder else Path())
    versions = {"evopool": version("evopool"), "python": platform.python_version()}
    content = {
        "format": limits.FORMAT_VERSION,
        "run": run.id,
        "name": run.name,
        "state": run.state,
        "error": run.error,
        "out": folder and str(folder.shown_as),
        "evaluations": run.evaluations,
        "failed_evaluations": run.failed_evaluations,
        "seconds": round(seconds, 2),
        "busy_seconds": round(run.busy_seconds, 2),
        **outputs.result,
        "settings": _settings(client, run) | outputs.result.get("settings", {}),
        "versions": versions | outputs.result.get("versions", {}),
    }
    # Through JSON, so that a caller gets just what a reader of the file would.
    result = Result(json.loads(json.dumps(content)), outputs.files)
    if folder:
        folder.write(result, result.files)
        describe = outputs.report or plain_report
        result.files |= write_report(
            folder.write_file, result, lambda: describe(result, client.history(run.id))
        )
    return result


class Exported(Result):
    def __init__(self, content: Json, files: Mapping[str, str], headline: Headline | None) -> None:
        super().__init__(content, files)
        #: What to know before using it.
        self.notes: list[str] = (headline and headline.notes) or self.get("notes", [])


def export_run(client: StoreClient, run: Run, out: Path | None) -> Exported:
    spec = client.spec(run.id)
    if spec.problem.name in (UPLOAD, WHOLE):
        return _export_stored(client, run, out)
    with OutFolder.claimed(out, resume=False) as folder, TemporaryDirectory(prefix="evopool-") as temporary:
        scratch = Path(temporary)
        for digest in set(spec.files.values()):
            client.download(digest, scratch / digest)
        workflow = restored(client, spec, scratch.joinpath, scratch / "workflow")
        if inputs_of(spec):
            folder.shown_as = Path()  # An upload's scenario goes into the folder too.
        result = write_outputs(client, workflow, client.run(run.id), folder, run.seconds)
        result["out"] = str(folder.path)
        folder.mark(Bookmark(run=run.id, store=client.url))
        folder.worth_keeping = True
        download(client, inputs_of(spec), folder.path)
        # Only the stored headline has an import's notes.
        stored = client.outputs(run.id).headline if run.has_outputs and inputs_of(spec) else None
        return Exported(result, result.files, stored or workflow.headline(result))


def restored(client: StoreClient, spec: RunSpec, fetch: Callable[[str], Path], scratch: Path) -> Workflow:
    """`fetch` gives a file by its digest."""
    kind = WORKFLOWS.load(spec.problem.name)
    scratch.mkdir()
    try:
        return kind.restore(spec, {name: fetch(digest) for name, digest in spec.files.items()}, scratch)
    except (KeyError, ValueError) as error:
        raise InputError(
            f"Run {spec.id} lacks what a command keeps with a run ({error}). "
            f"Read its best member from {client.url}/v1/runs/{spec.id}/best."
        ) from None


def _export_stored(client: StoreClient, run: Run, out: Path | None) -> Exported:
    stored = client.outputs(run.id) if run.has_outputs else None
    if not stored or not stored.files:
        parts = f" Each of its parts has its best so far: {', '.join(run.parts)}." * bool(run.parts)
        raise InputError(
            f"Run {run.id} ({run.state}) has no outputs. {run.error or 'Wait for its end.'}{parts}"
        )
    with OutFolder.claimed(out, resume=False) as folder:
        folder.mark(Bookmark(run=run.id, store=client.url))
        folder.worth_keeping = True
        download(client, stored.files, folder.path)
        content = json.loads((folder.path / "result.json").read_bytes())
    names = dict.fromkeys((file.name for file in stored.files if file.name != "result.json"), "")
    return Exported(content | {"run": run.id, "out": str(folder.path)}, names, stored.headline)


def _settings(client: StoreClient, run: Run) -> Json:
    spec = client.spec(run.id)
    algorithm = spec.notes.get("algorithm", {})
    if run.algorithm:
        algorithm = client.search(run.id).algorithm.model_dump()
    return {
        "algorithm": algorithm.get("name"),
        "algorithm_settings": algorithm.get("settings", {}),
        "objectives": spec.objectives,
        "evals": None if spec.budget == UNLIMITED_EVALS else spec.budget,
        "time": spec.notes.get("time"),
        "seed": spec.seed,
    }
