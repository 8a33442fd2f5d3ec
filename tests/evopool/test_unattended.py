"""Runs that workers carry out with no client: detached, abandoned, or uploaded."""

import io
import json
import re
import stat
import tempfile
import zipfile

import httpx
import pytest

from evopool.unattended.upload import read_upload
from evoshared.client import StoreClient
from evoshared.errors import InputError
from evoshared.runs import Choice, RunSpec
from evoshared.workflows import Attendance
from tests.support.cluster import working
from tests.support.periods import write_study
from tests.support.processes import background, evopool, logged, serving, wait_for
from tests.support.runs import ended
from tests.support.scenarios import CHECKOUT, plain_sumo, write_scenario

SECRET = "not for the uploader"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with serving(folder) as (url, _), working(folder / "workers.log", url, 2), StoreClient(url) as client:
        yield client


def zipped(folder, spelling=str):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path in filter(lambda path: path.is_file(), folder.rglob("*")):
            archive.writestr(spelling(str(path.relative_to(folder))), path.read_bytes())
    return buffer.getvalue()


def upload(cluster, content, **options):
    answer = httpx.post(f"{cluster.url}/v1/uploads", params=options, content=content, trust_env=False)
    return answer.raise_for_status().json()["id"]


def unpacked(cluster, run, folder):
    wait_for(lambda: (shown := cluster.run(run)).has_outputs or shown.error, 200)
    assert not cluster.run(run).error
    answer = httpx.get(f"{cluster.url}/v1/runs/{run}/outputs.zip", trust_env=False)
    zipfile.ZipFile(io.BytesIO(answer.content)).extractall(folder)
    return json.loads((folder / "result.json").read_text())


def detached(cluster, *arguments):
    done = evopool(*arguments, "--store", cluster.url, "--detach")
    assert done.returncode == 0, done.stderr
    return re.match(r"Run (\S+) on", done.stdout).group(1)


def test_a_detached_run_ends_validated_and_its_command_fetches_the_same_plan(cluster, tmp_path):
    command = ["optimize", write_scenario(tmp_path / "town"), "--evals", 24, "--out", tmp_path / "out"]
    run = detached(cluster, *command)
    result = unpacked(cluster, run, tmp_path / "stored")
    assert (result["state"], result["evaluations"], result["validated"]) == ("finished", 24, True)
    [figure] = cluster.outputs(run).headline.figures
    assert (figure.baseline, figure.value) == (result["baseline"]["delay"], result["best"]["delay"])
    assert result["notes"] and set(result["notes"]) <= set(cluster.outputs(run).headline.notes)
    assert evopool(*command, "--resume", "--workers", 0).returncode == 0
    for name in ("plan.add.xml", "optimized.sumocfg", "timings.csv"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "stored" / name).read_bytes()


def test_workers_finish_a_run_whose_command_was_killed(cluster, tmp_path):
    arguments = ["--evals", 40, "--out", tmp_path / "out", "--store", cluster.url, "--workers", 0]
    with background(tmp_path / "log", "optimize", write_scenario(tmp_path / "town"), *arguments) as command:
        run = logged(tmp_path / "log", r"Run (\S+) on", command)
        wait_for(lambda: cluster.run(run).state == "searching")
        command.kill()
    assert cluster.run(run).steered_by == "client"
    cluster.attend(run, Attendance())  # It spares the wait for the client's lease to lapse.
    assert unpacked(cluster, run, tmp_path / "stored")["validated"]
    assert cluster.run(run).evaluations == 40


def test_a_zip_from_windows_comes_back_as_a_folder_that_plain_sumo_runs(cluster, tmp_path):
    config = write_scenario(tmp_path / "zip" / "my town", options={"net-file": "nets\\50%.net.xml"})
    (config.parent / "nets").mkdir()
    (config.parent / "town.net.xml").rename(config.parent / "nets" / "50%.net.xml")
    content = zipped(tmp_path / "zip", lambda name: name.replace("/", "\\"))
    run = upload(cluster, content, file="Town.ZIP", evals=24, end="00:03:00", stages="Reorder", time="")
    result = unpacked(cluster, run, tmp_path / "out")
    assert (result["scenario"], result["settings"]["end"]) == ("scenario/my town/town.sumocfg", 180)
    assert result["best"]["delay"] < result["baseline"]["delay"]
    assert plain_sumo("-c", tmp_path / "out" / "optimized.sumocfg").returncode == 0
    assert evopool("export", run, "--store", cluster.url, "--out", tmp_path / "again").returncode == 0
    assert plain_sumo("-c", tmp_path / "again" / "optimized.sumocfg").returncode == 0


def test_an_uploaded_study_gets_a_schedule_even_if_it_is_stopped_and_resumed(cluster, tmp_path):
    write_study(tmp_path / "zip", [("night", 0, {}), ("day", "06:00", {})])
    run = upload(cluster, zipped(tmp_path / "zip"), file="day.zip", evals=48)
    wait_for(lambda: cluster.run(run).evaluations > 2)
    cluster.stop_run(run)
    assert unpacked(cluster, run, tmp_path / "early")["state"] == "stopped"
    cluster.resume_run(run)
    result = unpacked(cluster, run, tmp_path / "out")
    assert (result["state"], result["evaluations"], cluster.run(run).evaluations) == ("finished", 48, 48)
    assert (tmp_path / "out" / result["schedule"]["file"]).is_file()
    assert plain_sumo("-c", tmp_path / "out" / "day" / "optimized.sumocfg").returncode == 0
    assert evopool("export", run, "--store", cluster.url, "--out", tmp_path / "again").returncode == 0
    assert (tmp_path / "again" / "night" / "report.html").is_file()


def test_a_synchro_model_comes_back_retimed(cluster, tmp_path):
    model = (CHECKOUT / "instances" / "avenue" / "model.csv").read_bytes()
    run = upload(cluster, model, file="C:\\jobs\\avenue.csv", evals=12, minutes=2, calibrate=0)
    assert unpacked(cluster, run, tmp_path)["validated"]
    assert (tmp_path / "utdf.csv").read_bytes().count(b"\n") == model.count(b"\n")
    assert tempfile.gettempdir() not in (tmp_path / "scenario" / "calibration.html").read_text()
    assert any(note.startswith("avenue.csv: these phases") for note in cluster.outputs(run).headline.notes)
    exported = evopool("export", run, "--store", cluster.url, "--out", tmp_path / "again")
    assert "avenue.csv: these phases" in exported.stdout


def test_other_problems_detach_too(cluster, tmp_path):
    run = detached(cluster, "tour", CHECKOUT / "instances" / "deliveries.csv", "--evals", 30)
    assert unpacked(cluster, run, tmp_path)["length"] == cluster.run(run).best[0]


def test_a_bad_upload_fails_its_run_with_the_cause(cluster):
    run = upload(cluster, b"no zip", file="town.zip")
    assert "town.zip cannot be unpacked" in ended(cluster, run).error
    wait_for(lambda: cluster.run(run).has_outputs)
    assert httpx.get(f"{cluster.url}/v1/runs/{run}/outputs.zip", trust_env=False).status_code == 404


def test_detach_needs_a_store(tmp_path):
    done = evopool("optimize", write_scenario(tmp_path), "--detach", "--out", tmp_path / "out")
    assert done.returncode == 2 and "Give --store" in done.stderr
    assert not (tmp_path / "out").exists()


def refusal(tmp_path, content, **options):
    (tmp_path / "upload").write_bytes(content)
    (tmp_path / "scratch").mkdir()
    problem = Choice(name="upload", settings={"file": "town.zip"} | options)
    spec = RunSpec(id="run", name="town.zip", problem=problem, objectives=["upload"], budget=1)
    with pytest.raises(InputError) as refused:
        read_upload(None, spec, tmp_path / "upload", tmp_path / "scratch")
    assert str(tmp_path / "scratch") not in str(refused.value) and SECRET not in str(refused.value)
    return str(refused.value)


@pytest.mark.parametrize("how", ["absolute", "climbing", "encoded", "home", "include", "study"])
def test_an_upload_reads_no_file_of_the_workers(tmp_path, how):
    write_scenario(tmp_path / "private")
    scenario = {
        "absolute": {"options": {"route-files": tmp_path / "private" / "town.rou.xml"}},
        "climbing": {"options": {"route-files": "../../private/town.rou.xml"}},
        "encoded": {"options": {"route-files": "%2E%2E\\..%2Fprivate/town.rou.xml"}},
        "home": {"options": {"route-files": "~/town.rou.xml"}},
        "include": {"additional": '<include href="../../private/town.rou.xml"/>'},
    }
    write_scenario(tmp_path / "zip", **scenario.get(how, {}))
    if how == "study":
        (tmp_path / "zip" / "study.toml").write_text('scenario = "../../private/town.sumocfg"')
    assert "lies outside the upload" in refusal(tmp_path, zipped(tmp_path / "zip"))


def test_an_upload_reads_no_variable_of_the_workers(tmp_path, monkeypatch):
    monkeypatch.setenv("MINE", SECRET)
    write_scenario(tmp_path / "zip", options={"route-files": "${MINE}"})
    assert "${MINE}" in refusal(tmp_path, zipped(tmp_path / "zip"))


def link():
    entry = zipfile.ZipInfo("link")
    entry.external_attr = (stat.S_IFLNK | 0o777) << 16
    return entry


@pytest.mark.parametrize(
    ("names", "options", "words"),
    [
        (["../out.sumocfg"], {}, "leads out of the zip"),
        ([link()], {}, "is a link"),
        (["a", "a/b"], {}, "two entries of one name"),
        ([f"{number}.xml" for number in range(1001)], {}, "over 1,000 files"),
        (["notes.txt", "__MACOSX/._a.sumocfg"], {}, "holds no .sumocfg"),
        (["am.sumocfg", "pm.sumocfg"], {}, "one of: am.sumocfg, pm.sumocfg"),
        (["am.sumocfg"], {"scenario": "pm.sumocfg"}, "no 'pm.sumocfg'"),
        (["am.sumocfg"], {"out": "here"}, "has no option 'out'"),
        (["am.sumocfg"], {"min-green": "long"}, "min_green is 'long'"),
        (["am.sumocfg"], {"max_red": "90"}, "only for control"),
        (["am.sumocfg"], {"file": "am.sumocfg"}, "Upload a zip"),
    ],
)
def test_a_bad_zip_or_option_is_named(tmp_path, names, options, words):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in names:
            archive.writestr(name, "text")
    assert words in refusal(tmp_path, buffer.getvalue(), **options)


def test_a_zip_that_unpacks_past_the_limit_is_not_unpacked(tmp_path):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("town.sumocfg", "text")
        archive.filelist[0].file_size = 3 * 2**30
    assert "unpacks to over" in refusal(tmp_path, buffer.getvalue())
    assert not [path for path in (tmp_path / "scratch").rglob("*") if path.is_file()]
