"""riplab grade."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from riplab.cli import options as o
from riplab.errors import BadInputError, CannotRunError
from riplab.shell_words import riplab_command

if TYPE_CHECKING:
    from riplab.grading.grade import Exam
    from riplab.grading.summary import Grade


class Daemon(StrEnum):
    frr = "frr"
    bird = "bird"


def grade(
    command: Annotated[
        list[str] | None, typer.Argument(help="After --, the router and its arguments.")
    ] = None,
    *,
    protocol: Annotated[
        o.ProtocolChoice | None, typer.Option(help="Default: rip.", case_sensitive=False)
    ] = None,
    course: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The dialect, the build and the points.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Changes a key or a setting of the course."
        ),
    ] = None,
    rules: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Only these, such as RS,TM-1.")
    ] = None,
    each: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Grade every submission in this folder or zip file."),
    ] = None,
    jobs: Annotated[int, typer.Option(min=1, max=64, help="Submissions to grade at once.")] = 2,
    implementation: Annotated[
        Daemon | None, typer.Option(help="Grade FRR or BIRD in place of a command.")
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(callback=o.check_speed, help="Default: fast if the router honours that."),
    ] = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    """Test a router as a black box, with one verdict for each rule."""
    if bool(command) == bool(implementation) or (each and implementation):
        example = riplab_command("grade", "--", "python3", "router.py")
        raise BadInputError(f"name the router after --, as in: {example}")
    if sys.platform != "linux":
        raise CannotRunError(f"grading needs Linux's namespaces, and this is {sys.platform}")
    from riplab.grading.course_build import BuildError
    from riplab.grading.course_file import read_course
    from riplab.grading.grade import Exam, not_started

    names = [name.strip() for text in rules or () for name in text.split(",") if name.strip()]
    file = read_course(course, protocol and protocol.value, o.overrides(settings).settings)
    exam = Exam(file.protocol, file.rules(names), speed, file.course)
    total = len(exam.rules)
    if each and command:
        raise typer.Exit(_grade_class(exam, each, command, jobs, out, as_json))
    subject = {"implementation": implementation.value} if implementation else {"command": command}
    try:
        with exam.built(Path()) as home:
            folder, result = _grade_one(exam, subject, home, total, out)
    except BuildError as error:
        folder = _claim(out)
        result = exam.refuse(folder, not_started(error, Path()), " ".join(command or ()))
    _report(folder, result, as_json)
    raise typer.Exit(int(not result["passed"]))


def _claim(out: Path | None) -> Path:
    from riplab.grading.grade import GRADE
    from riplab.grading.pages import PAGE
    from riplab.grading.summary import GRADES
    from riplab.running.jobs import output_folder

    folder = output_folder(out, "grade")
    if any(map(Path.exists, (folder / GRADE, folder / GRADES, folder / PAGE, folder / "rules"))):
        raise BadInputError(f"{folder} already holds a grade, which is never overwritten")
    return folder


def _grade_one(
    exam: "Exam", subject: dict[str, Any], home: Path, total: int, out: Path | None
) -> tuple[Path, "Grade"]:
    from riplab.cli.output.progress import counter
    from riplab.cli.output.terminal import console

    plan = exam.plan(subject, home)
    folder = _claim(out)
    with counter("Grading", "rules") as count:

        def progress(done: float, doing: str) -> None:
            if doing == "speed 1":
                why = "" if exam.speed else "It keeps real time. "
                console(errors=True).print(f"{why}Grading at speed 1 takes up to 9 minutes.")
            count(int(done), total)

        return folder, exam.grade(plan, folder, progress)


def _report(folder: Path, result: "Grade", as_json: bool) -> None:
    from riplab.cli.output.grades import show_grade
    from riplab.cli.output.terminal import console, print_json
    from riplab.grading.grade import GRADE
    from riplab.grading.pages import PAGE

    if as_json:
        print_json({"folder": str(folder), **result})
    else:
        show_grade(result)
        console().print(f"Page:   {folder / PAGE}", soft_wrap=True)
        captures = "" if result["cause"] else ", and a capture for each rule"
        console().print(f"Files:  {folder / GRADE}{captures}", soft_wrap=True)


def _grade_class(
    exam: "Exam", each: Path, command: list[str], jobs: int, out: Path | None, as_json: bool
) -> int:
    from riplab.cli.output.grades import show_class, submission_line
    from riplab.cli.output.terminal import console, print_json
    from riplab.grading.classes import grade_each
    from riplab.grading.pages import PAGE, write_class_page
    from riplab.grading.submissions import find_submissions
    from riplab.grading.summary import GRADES, others_text, write_tables
    from riplab.runfolder.file_names import file_names

    submissions, others = find_submissions(each, command)
    folder, lines = _claim(out), console(errors=as_json)
    names = file_names(submission.name for submission in submissions)
    folders = {name: folder / own for name, own in names.items()}
    grades: dict[str, Grade] = {}
    if others:
        lines.print(others_text(others), style="yellow", soft_wrap=True)
    try:
        for name, result in grade_each(exam, submissions, command, folders, jobs):
            lines.print(submission_line(name, result, is_again=name in grades), soft_wrap=True)
            grades[name] = result
            write_tables(folder, grades)  # so that an interruption loses nothing
            write_class_page(folder, grades, names, others)
    except KeyboardInterrupt:
        waiting = "Waiting for the submissions under way. Press Ctrl-C again to end them."
        console(errors=True).print(waiting, soft_wrap=True)
        raise
    if as_json:
        print_json({"folder": str(folder), "grades": grades})
    else:
        show_class(grades)
        console().print(f"Page:   {folder / PAGE}\nTable:  {folder / GRADES}", soft_wrap=True)
    return int(not all(result["passed"] for result in grades.values()))
