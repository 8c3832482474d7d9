"""Whoever wants to know how the runs are going."""

from riplab.running.jobs import Job


class Watcher:
    def progress(self, job: Job, t: float, doing: str) -> None:
        pass

    def finished(self, job: Job) -> None:
        pass

    def note(self, text: str) -> None:
        pass
