"""Whoever wants to know how the runs are going."""

from riplab.running.jobs import Job


class Watcher:
    def progress(self, job: Job, t: float, doing: str) -> None:
        pass

    def finished(self, job: Job) -> None:
        pass

    def repeating(self, job: Job, why: str) -> None:
        self.note(f"{job.label}: {why}")

    def note(self, text: str) -> None:
        pass
