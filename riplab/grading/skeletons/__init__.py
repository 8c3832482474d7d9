"""The unfinished routers that `riplab new --router` writes. RIP and RIPng share a template."""

from importlib.resources import files

from jinja2 import Template

from riplab.protocols import PROTOCOLS


def skeleton(protocol: str) -> str:
    if (own := files(__name__).joinpath(f"{protocol}.py")).is_file():
        return own.read_text("utf-8")
    text = files(__name__).joinpath("rip.py.jinja").read_text("utf-8")
    template = Template(text, trim_blocks=True, keep_trailing_newline=True)
    return str(template.render(protocol=protocol, ng=PROTOCOLS[protocol].ip_version == 6))
