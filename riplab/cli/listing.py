"""riplab list."""

from riplab.cli import options as o


def list_targets(*, as_json: o.Json = False) -> None:
    """Show the built-in experiments and topologies."""
    from riplab.cli.output.terminal import console, print_json, table
    from riplab.scenario.targets import builtin_scripts, find_target, summary_of

    experiments, topologies = builtin_scripts("experiments"), builtin_scripts("topologies")
    variants = {name: list(find_target(name).variants) for name in experiments}
    about = {name: summary_of(script) for name, script in (experiments | topologies).items()}
    if as_json:
        print_json(
            {
                "experiments": [
                    {"name": name, "summary": about[name], "variants": variants[name]}
                    for name in experiments
                ],
                "topologies": [{"name": name, "summary": about[name]} for name in topologies],
            }
        )
        return
    out = console()
    rows = ([name, about[name], ", ".join(variants[name])] for name in experiments)
    out.print(table("Experiment", "Shows", "Variants", rows=rows), "")
    out.print(table("Topology", "Network", rows=([name, about[name]] for name in topologies)))
    scripts = next(iter(topologies.values())).parent.parent
    out.print(f"\nEach is a short script to copy and edit, in {scripts}", soft_wrap=True)
