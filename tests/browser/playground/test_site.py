"""The exported site computes what the native engine does, and needs only its own folder."""

import base64
import gzip
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest
from playwright.sync_api import expect

from helpers.dual_stack import BOTH
from helpers.site import serve
from riplab.playground import api
from riplab.playground.export.archives import from_zip
from riplab.playground.export.folder import MANIFEST
from riplab.playground.export.pins import PYODIDE, WHEELS
from riplab.playground.menu import OPENING, menu
from support import ROOT

EXAMPLES = [OPENING, *(each["example"] for group in menu() for each in group["examples"])]
LINK_STATE = """
defaults: {protocol: link-state}
routers: [r1, r2, r3]
networks: {a: [r1, r2], b: [r2, r3], c: [r3, r1]}
events: [{down: a}]
"""


def native(method, **arguments):
    return json.loads(api.call(json.dumps({"method": method, **arguments})))["result"]


class Visit:
    def __init__(self, browser, address):
        self.context, self.requests, self.complaints = browser.new_context(), [], []
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.page = self.context.new_page()
        self.page.on("console", lambda message: self.complaints.append(message.text))
        self.page.on("pageerror", lambda error: self.complaints.append(error.stack))
        self.page.goto(address)

    def call(self, method, **arguments):
        script = "async ([method, given]) => JSON.stringify(await backend.call(method, given))"
        return json.loads(self.page.evaluate(script, [method, arguments]))


@pytest.fixture(scope="module")
def site(browser, exported_site):
    visit = Visit(browser, exported_site.address)
    expect(visit.page.locator("body[data-ready]")).to_be_attached()
    yield visit
    visit.context.close()
    assert visit.complaints == []


def played(call, **opening):
    opened = call("open", **opening, suggest=True)
    acted = call("act", scenario=opened["scenario"], t=opened["t"], events=opened["suggested"])
    return {
        "phases": acted["phases"],
        "file": call("yaml", scenario=acted["scenario"]),
        "capture": base64.b64decode(call("capture", scenario=acted["scenario"])),
    }


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_gives_the_native_capture_and_figures(site, example):
    assert played(site.call, example=example) == played(native, example=example)


@pytest.mark.parametrize("text", [LINK_STATE, BOTH], ids=["link-state", "rip-and-ripng"])
def test_modules_that_were_not_compiled_load_when_a_scenario_needs_them(site, text):
    assert played(site.call, text=text) == played(native, text=text)


def test_a_refusal_arrives_as_its_sentence(site):
    script = "backend.call('open', {example: 'nothing'}).catch((error) => error.message)"
    assert site.page.evaluate(script).startswith("there is no example 'nothing'")


def test_it_asks_for_its_own_files_and_no_others(site, exported_site):
    played(site.call, text=LINK_STATE)
    files = {path.name for path in exported_site.folder.iterdir()} - {"index.html", "LICENSES.txt"}
    asked = {url for url in site.requests if not url.startswith(("data:", "blob:"))}
    assert asked == {exported_site.address + name for name in ("", *files)}


def test_its_files_each_gzipped_sum_to_at_most_12_mb(exported_site):
    sizes = [len(gzip.compress(path.read_bytes())) for path in exported_site.folder.iterdir()]
    assert sum(sizes) <= 12_000_000


def part(folder, name):
    file = json.loads((folder / MANIFEST).read_bytes())["parts"][name]
    return folder / file


def shipped(folder):
    index = gzip.decompress(part(folder, "packages").read_bytes()).partition(b"\n")[0]
    return {name for name, _ in json.loads(index)}


def test_what_the_start_needs_is_compiled_and_heavy_libraries_are_not_among_it(exported_site):
    names = shipped(exported_site.folder)
    assert {"riplab/playground/api.pyc", "pydantic/main.pyc", "networkx/__init__.py"} <= names
    assert not [name for name in names if name.startswith(("numpy", "matplotlib"))]
    library = gzip.decompress(part(exported_site.folder, "library").read_bytes())
    assert "typing.pyc" in from_zip(library)


def test_the_licences_go_with_it(exported_site):
    text = (exported_site.folder / "LICENSES.txt").read_text("utf-8")
    runtime, *others = text.split("=" * 80)
    assert f"Pyodide {PYODIDE.version}" in runtime
    terms = {title.split()[0]: body for title, body in zip(others[::2], others[1::2], strict=True)}
    assert terms.keys() == {pin.name for pin in WHEELS}
    assert all("Copyright" in body for body in terms.values())
    assert "PYTHON SOFTWARE FOUNDATION LICENSE VERSION 2" in terms["typing_extensions"]


def test_opened_from_a_file_it_says_what_to_do(browser, exported_site):
    page = Visit(browser, (exported_site.folder / "index.html").as_uri()).page
    expect(page.get_by_text("python -m http.server")).to_be_visible()


@pytest.mark.parametrize("fault", ["could not be fetched (404)", "arrived damaged or incomplete"])
def test_a_faulty_upload_is_named(browser, exported_site, tmp_path, fault):
    folder = shutil.copytree(exported_site.folder, tmp_path / "site")
    file = part(folder, "library")
    if "404" in fault:
        file.unlink()
    else:
        file.write_bytes(file.read_bytes()[:1000])
    with serve(folder) as host:
        page = Visit(browser, host.address).page
        expect(page.get_by_text(f"{file.name} {fault}")).to_be_visible()


def test_the_wheel_exports_from_the_cache_with_no_npm_and_no_node(browser, exported_site, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
    # -S leaves out the link to the checkout, so the wheel's files must do.
    path = os.pathsep.join([str(tmp_path / "installed"), sysconfig.get_path("purelib")])
    done = subprocess.run(
        [sys.executable, "-S", "-m", "riplab", "play", "--export", "site"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path, "PATH": str(tmp_path), "PIP_NO_INDEX": "1"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "nothing was compiled" in done.stderr) == (0, True), done.stderr
    from_clone = {name.replace(".pyc", ".py") for name in shipped(exported_site.folder)}
    assert shipped(tmp_path / "site") == from_clone
    with serve(tmp_path / "site") as host:
        visit = Visit(browser, host.address)
        assert played(visit.call, example=OPENING) == played(native, example=OPENING)
        visit.context.close()
