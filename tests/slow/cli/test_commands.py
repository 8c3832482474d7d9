import json

from support import invoke, only_result, riplab


def test_list_names_the_experiments_and_topologies():
    listed = json.loads(riplab("list", "--json").stdout)
    assert {"link-failure", "hold-down"} <= {each["name"] for each in listed["experiments"]}
    assert "no-split-horizon" in riplab("list").stdout


def test_each_run_gets_a_new_folder_and_none_is_overwritten(tmp_path):
    for _ in range(2):
        assert invoke("run", "ring:3", "--backend", "sim", cwd=tmp_path).returncode == 0
    first, _ = sorted((tmp_path / "results").iterdir())
    again = invoke("run", "chain:2", "--backend", "sim", "--out", first)
    assert (again.returncode, only_result(first)["name"]) == (2, "ring:3")
    assert "never overwritten" in again.stderr


def test_a_failed_claim_exits_1(tmp_path):
    variant = ("count-to-infinity", "--variant", "split-horizon", "--set", "split_horizon=off")
    done = invoke("run", *variant, "--backend", "sim", "--out", tmp_path, "--json")
    assert (done.returncode, json.loads(done.stdout)["passed"]) == (1, False)
    assert "FAILS" in (tmp_path / "index.html").read_text()


def test_names_stay_text_everywhere(tmp_path):
    names = ["<script>alert(1)</script>", "[bold]$\\x$", "../../up"]
    scenario = {
        "routers": names,
        "networks": {"<b>": names},
        "events": [{"stop": n} for n in names[:2]],
    }
    (tmp_path / "odd.json").write_text(json.dumps(scenario))
    done = riplab("run", "odd.json", "--backend", "sim", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0
    assert f"stop {names[1]}" in done.stdout
    page = (tmp_path / "out" / "index.html").read_text()
    assert "stop &lt;script&gt;" in page
    assert names[0] not in page
    assert len(list((only_result(tmp_path / "out").folder / "logs").iterdir())) == 3


def test_a_damaged_run_folder_is_named_and_a_short_capture_fails_the_run(tmp_path):
    invoke("run", "ring:3", "--backend", "sim", "--out", tmp_path)
    folder = only_result(tmp_path).folder
    capture = folder / "capture.pcapng"
    capture.write_bytes(capture.read_bytes()[:-30])
    done = invoke("analyze", folder)
    assert (done.returncode, "cut short" in done.stdout) == (1, True)
    (folder / "events.jsonl").write_text('{"kind": "start", "epoch_ns": 0}\n{"kind": "event"}\n')
    done = invoke("analyze", folder)
    assert (done.returncode, "events.jsonl, line 2" in done.stderr) == (2, True)


def test_sniff_dissects_a_capture(thesis_on_sim):
    capture = thesis_on_sim["hold-down", "none"].folder / "capture.pcapng"
    lines = invoke("sniff", capture, "--count", "1").stdout.splitlines()
    assert lines == [
        "#1 0.000 s net1 192.168.1.1:520 > 192.168.1.255:520 RIPv1 request",
        "    the whole table",
    ]
    assert invoke("sniff", capture.with_name("run.json")).returncode == 2
