"""Catalogues: isolation, limits, the journal, executors, and the command."""

import json
import os
import pickle
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest

from diffalg import InputError
from symmetry import verify
from symmetry.cli import main
from symmetry.problems import Problem
from symmetry.verification import worker
from symmetry.verification.report import Finding
from tests.support import CORPUS

RIGHT = '[[problem]]\nname = "right"\nequations = ["y_xxx + y*y_xx = 0"]\ndimension = 2\n'
WRONG = '[[problem]]\nname = "wrong"\nequations = ["y_xx = 0"]\ndimension = 7\n'
UNREADABLE = '[[problem]]\nname = "unreadable"\nequations = ["y_xx = ("]\ndimension = 7\n'
# No machine completes this in the time that the tests allow.
ENDLESS = "[[problem]]" + (CORPUS / "point-large.toml").read_text("utf-8").split("[[problem]]")[-1]


@pytest.fixture
def file(tmp_path):
    def write(*parts, name="catalogue.toml"):
        (tmp_path / name).write_text("\n".join(parts), "utf-8")
        return tmp_path / name

    return write


def verdicts(report):
    return [problem.verdict for problem in report.problems]


class Immediate(Executor):
    """Runs each task at once, and notes its problem. It fails those that are `broken`."""

    def __init__(self, broken=(), outcome=None):
        self.names, self.broken, self.outcome = [], broken, outcome

    def submit(self, task, problem, timeout):
        self.names.append(problem.name)
        future = Future()
        if problem.name in self.broken:
            future.set_exception(ConnectionError("the node is gone"))
        else:
            future.set_result(self.outcome or worker.Outcome(tuple(worker.audit(problem))))
        return future


def test_bad_input_costs_no_other_result(file):
    report = verify([file(RIGHT, UNREADABLE), file(WRONG, name="second.toml")], jobs=2)
    assert verdicts(report) == ["confirmed", "undecided", "refuted"]
    assert report.verdict == "refuted"
    assert [(f.problem, f.kind) for f in report.findings] == [("unreadable", "bad input"), ("wrong", "wrong dimension")]
    assert pickle.loads(pickle.dumps(report)) == report


def test_a_timeout_is_undecided(file):
    report = verify(file(ENDLESS), timeout=0.05)
    assert report.verdict == "undecided"
    assert "time limit" in report.findings[0].message


@pytest.mark.skipif(os.name != "posix" or os.uname().sysname != "Linux", reason="the child must inherit the patch")
@pytest.mark.parametrize(("accident", "ended"), [(lambda: os._exit(9), "crash"), (lambda: time.sleep(600), "timeout")])
def test_what_was_found_before_a_crash_or_a_hang_is_kept(monkeypatch, accident, ended):
    def audit(problem):
        yield Finding("refuted", "wrong dimension", "found first")
        accident()

    monkeypatch.setattr(worker, "audit", audit)
    outcome = worker.isolated(Problem(["y_xx = 0"]), 60 if ended == "crash" else 0.5)
    assert outcome.ended == ended
    assert [finding.status for finding in outcome.checks] == ["refuted", "undecided"]


def test_a_worker_that_dies_is_a_finding():
    dying = worker.Worker()
    dying.process.kill()
    assert dying.run(Problem(["y_xx = 0"]), 60).ended == "crash"
    dying.close()


def test_a_rerun_resumes(file, tmp_path):
    journal, path = tmp_path / "journal.jsonl", file(RIGHT, WRONG)
    assert verdicts(verify(path, journal=journal, executor=Immediate(broken=["wrong"]))) == ["confirmed", "undecided"]
    with journal.open("a") as stream:
        stream.write('{"key": "cut sh')
    second, third, fourth = Immediate(), Immediate(), Immediate()
    report = verify(path, journal=journal, executor=second)
    assert (second.names, verdicts(report)) == (["wrong"], ["confirmed", "refuted"])
    assert (verify(path, journal=journal, executor=third), third.names) == (report, [])
    report = verify(file(WRONG.replace("7", "8"), RIGHT), journal=journal, executor=fourth)
    assert (fourth.names, report.verdict) == (["wrong"], "confirmed")


def test_a_timeout_is_tried_again_only_with_more_time(file, tmp_path):
    late = Immediate(outcome=worker.Outcome((Finding("undecided", "limit", "out of time"),), "timeout"))
    for seconds in (2, 2, 1, 3):
        verify(file(RIGHT), journal=tmp_path / "journal.jsonl", executor=late, timeout=seconds)
    assert late.names == ["right", "right"]


def test_another_file_is_not_taken_for_a_journal(file):
    path = file(RIGHT)
    with pytest.raises(InputError, match="not a journal"):
        verify(path, journal=path)
    assert path.read_text() == RIGHT


@pytest.mark.parametrize("options", [{"jobs": 0}, {"executor": "dask"}, {"timeout": -1}, {"journal": "."}])
def test_bad_options(file, options):
    with pytest.raises(InputError):
        verify(file(RIGHT), **options)


def test_threads_are_an_executor(file):
    with ThreadPoolExecutor(1) as threads:
        assert verdicts(verify(file(WRONG), executor=threads)) == ["refuted"]


@pytest.mark.slow
def test_a_local_dask_cluster(file):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "worker_dashboard_address": None}
    loopback["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}  # its health routes listen even so
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        report = verify(file(RIGHT, ENDLESS, WRONG), executor=client.get_executor(), timeout=2)
    assert verdicts(report) == ["confirmed", "undecided", "refuted"]


def test_the_text_of_users_stays_text(file):
    name = r"'\input{secret} $ <b> 50% _'"
    report = verify(file(WRONG.replace('"wrong"', name), RIGHT.replace("right", r"a\u001b[2J")), executor=Immediate())
    assert r"\textbackslash{}input\{secret\} \$ \textless{}b\textgreater{} 50\% \_" in report.latex()
    assert r"\(\backslash\)input\{secret\} \$ \(\lt\)b\(\gt\) 50\% \_" in report._repr_latex_()
    for latex in (report.latex(), report._repr_latex_()):
        assert r"\input" not in latex
    assert "\x1b" not in str(report)
    assert json.loads(json.dumps(report.to_json()))["problems"][0]["name"] == name[1:-1]


@pytest.mark.parametrize(
    ("parts", "options", "status"),
    [
        ([RIGHT], [], 0),
        ([RIGHT, WRONG], ["--jobs", "2"], 1),
        ([UNREADABLE], [], 2),
        ([ENDLESS], ["--timeout", "0.05"], 3),
    ],
)
def test_the_exit_status_and_json_of_the_command(file, capsys, parts, options, status):
    assert main(["verify", str(file(*parts)), "--json", *options]) == status
    data = json.loads(capsys.readouterr().out)
    assert data["verdict"] == ["confirmed", "refuted", "undecided", "undecided"][status]
    assert len(data["problems"]) == len(parts)


def test_the_command_prints_each_problem_and_the_verdict(file, capsys):
    assert main(["verify", str(file(RIGHT, WRONG))]) == 1
    printed = capsys.readouterr().out
    assert "refuted: wrong dimension: the dimension is 8, not 7" in printed
    assert printed.endswith("Verdict: refuted (2 problems: 1 confirmed, 1 refuted)\n")
