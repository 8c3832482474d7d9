"""Compares what an earlier release stored with what this one gives."""


def as_far_as(old, new):
    """The new value without the keys that later releases added."""
    if isinstance(old, dict):
        if "convergence_s" in old:  # a phase, whose old figure has a new name
            assert new["convergence_s"] == max(old["convergence_s"], old["forwarding_s"])
            new = {**new, "convergence_s": new["advertised_s"]}
        return {key: as_far_as(value, new[key]) for key, value in old.items()}
    if isinstance(old, list):
        return [as_far_as(*pair) for pair in zip(old, new, strict=True)]
    return new
