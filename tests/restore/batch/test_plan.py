import csv
from pathlib import Path

import pytest
from small_experiments import RULE_FILE, run, save_picture

from restore._workers._code import _folder_digest
from restore.batch._plan import make_plan

EXPERIMENTS = Path(__file__).parents[3] / "experiments"
TOML = 'format = 1\nproblems = ["Booth", "Raydan 1"]\nsolvers = ["FR", "DL:t=0.5"]\ngtol = 0.001\n'


def labels(file=None, quick=False, allow_code=False, **given):
    plan = make_plan(file, given, quick=quick, allow_code=allow_code)
    return [run.labels for run in plan.runs()]


def keys(file):
    return [run.key for run in make_plan(file, {}, quick=False, allow_code=False).runs()]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solvers": "FR,RMILSH"}, "unknown solver 'RMILSH'; did you mean RMILHS"),
        ({"solvers": "medain"}, "did you mean median"),
        ({"solvers": "median:size=4"}, "must be odd"),
        ({"solvers": "DL:q=1"}, "DL parameter 'q'"),
        ({"solvers": "gone.py:mine"}, "cannot read the rule file"),
        ({"solvers": []}, "solvers: the list is empty"),
        ({"nois": 0.3}, "unknown key 'nois'; did you mean noise"),
        ({"noise": "0,3"}, "decimals take a point"),
        ({"seeds": "4-2"}, "runs backwards"),
        ({"seeds": [-1]}, "seeds: expected a whole number"),
        ({"alpha": "1,5"}, "write decimals with a point"),
        ({"functional": "spectrl"}, "did you mean spectral"),
        ({"detector": "amff"}, "did you mean amf"),
        ({"delta": 0.5, "sigma": 0.1}, "delta|δ"),
        ({"pictures": ["sample:camera", "gone.png"]}, "gone.png: no such file"),
        ({"problems": "Booth"}, "not on both"),
        ({"pictures": None}, "name the pictures"),
        ({"pictures": None, "problems": "Raydon 1"}, "did you mean Raydan 1"),
        ({"pictures": None, "test_set": "barouk"}, "did you mean barrouk"),
        ({"pictures": None, "problems": "Booth", "norm": "two"}, "norm must be"),
        ({"pictures": None, "kind": "barrier", "solvers": "wolf"}, "did you mean wolfe"),
        ({"quick": True}, "quick needs an experiment file"),
    ],
)
def test_a_bad_plan_is_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises((ValueError, OSError), match=message):
        run(tmp_path / "out", **{"pictures": "sample:coins"} | options)
    assert not (tmp_path / "out").exists()


def test_flags_text_reads_like_lists():
    as_text = labels(
        pictures="sample:coins", noise="30%, 0.5,0.3", seeds="0-2", solvers="fr,DHSDL:t=1,mu=3,FR"
    )
    solvers = ["FR", "DHSDL:mu=3,t=1"]
    assert as_text == labels(
        pictures=["sample:coins"], noise=[0.3, 0.5], seeds=range(3), solvers=solvers
    )
    assert len(as_text) == 12


@pytest.mark.parametrize(
    "content",
    [
        TOML.encode("utf-8-sig"),
        TOML.replace("\n", "\r\n\r\n").encode("utf-16"),
        TOML.encode("utf-16-be"),
        TOML.upper().replace("T=", "t=").encode(),
        f"# é\n{TOML}".encode("cp1252"),
    ],
)
def test_a_file_saved_another_way_reads_the_same(tmp_path, content):
    (tmp_path / "a.toml").write_text(TOML)
    (tmp_path / "b.toml").write_bytes(content)
    assert keys(tmp_path / "b.toml") == keys(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sigma = 0,1", "decimals with a point"),
        ('title = "C:\\Users\\me"', "single quotes"),
        ("title = “a”", "straight quotes"),
        ('title = "é"', "save the file as UTF-8"),
        ("GTOL = 1", "gtol is given twice"),
        ("maxitr = 1", "did you mean maxiter"),
    ],
)
def test_a_mistake_in_a_file_is_named(tmp_path, line, message):
    (tmp_path / "a.toml").write_text(f"{TOML}{line}\n", "cp1252" if "é" in line else "utf-8")
    with pytest.raises(ValueError, match=message):
        keys(tmp_path / "a.toml")


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "a.toml").write_text(TOML.replace("format = 1", "format = 2"))
    with pytest.raises(ValueError, match="has format 2"):
        keys(tmp_path / "a.toml")


def test_a_file_loads_code_only_when_allowed(tmp_path):
    ran = tmp_path / "ran"
    (tmp_path / "mine.py").write_text(f"open({str(ran)!r}, 'w').close()\n{RULE_FILE}")
    (tmp_path / "a.toml").write_text('problems = ["Booth"]\nsolvers = "FR, mine.PY, mine.py:mine"')
    with pytest.raises(ValueError, match="--allow-code"):
        labels(tmp_path / "a.toml")
    assert not ran.exists()
    (tmp_path / "a.toml").write_text('problems = ["Booth"]\nsolvers = ["mine.py:mine"]')
    assert labels(tmp_path / "a.toml", allow_code=True)[0]["solver"] == "mine"


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("detect/__init__.pyi", True),
        ("detect/network/weights.onnx", True),
        ("detect/__pycache__/kernel.nbi", False),
        ("cli/_app.py", False),
    ],
)
def test_a_runs_key_covers_every_file_that_decides_results(tmp_path, name, counts):
    (tmp_path / name).parent.mkdir(parents=True)
    (tmp_path / name).write_bytes(b"1")
    before = _folder_digest(tmp_path)
    (tmp_path / name).write_bytes(b"2")
    assert (_folder_digest(tmp_path) != before) == counts


def test_pictures_of_one_name_stay_apart(tmp_path):
    for seed, name in enumerate(["a/x.png", "b/x.png", "b/y.png", "b/y.pgm", "b/coins.png"]):
        save_picture(tmp_path / name, seed)
    (tmp_path / "b" / "notes.txt").write_text("no picture")
    given = [tmp_path / "a", tmp_path / "b", tmp_path / "a" / "x.png", "sample:coins"]
    names = [row["image"] for row in labels(pictures=given, noise=0.3)]
    assert names == ["a/x", "coins.png", "b/x", "y.pgm", "y.png", "sample:coins"]


def test_missing_standard_pictures_are_named(tmp_path):
    save_picture(tmp_path / "Pirate.png")
    with pytest.raises(ValueError, match=r"lacks the standard pictures lena, peppers.*https://"):
        labels(EXPERIMENTS / "rmilhs-images.toml", pictures=[tmp_path])


@pytest.mark.parametrize("file", sorted(EXPERIMENTS.glob("*.toml")), ids=lambda path: path.stem)
def test_every_shipped_experiment_is_a_valid_plan(tmp_path, file):
    if file.stem.endswith(("-images", "-yin-2022")):
        for name in ("baboon", "barbara", "boat", "bridge", "lena", "man", "peppers"):
            save_picture(tmp_path / f"{name}.png")
        assert {row["noise"] for row in labels(file, folder=tmp_path)} == {0.3, 0.5, 0.7, 0.9}
    elif file.stem == "barrier":
        assert len(labels(file)) == 16
    else:
        assert 0 < len(labels(file, quick=True)) < len(labels(file))


def test_the_picture_experiments_cover_the_published_rows(shared):
    planned = {
        (row["image"], row["noise"], row["solver"])
        for file in EXPERIMENTS.glob("*-images.toml")
        for row in labels(file, folder=shared / "images" / "gray")
    }
    with (shared / "reference" / "published.csv").open() as file:
        assert {
            (r["image"], float(r["noise"]), r["solver"]) for r in csv.DictReader(file)
        } < planned
