import pytest

from restore.cli._app import run


@pytest.mark.parametrize(
    ("error", "code", "said"),
    [
        (EOFError("Ran out"), 1, "error: a file or pipe ended too early: Ran out\n"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_only_ctrl_c_ends_in_silence(monkeypatch, capsys, tmp_path, error, code, said):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("restore._jobs._job.read_picture", fail)
    assert run(["denoise", "sample:camera", "-o", str(tmp_path / "out.png")]) == code
    assert capsys.readouterr().err == said
