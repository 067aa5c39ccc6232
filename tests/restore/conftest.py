import pytest


@pytest.fixture
def two_pictures(tmp_path, monkeypatch):
    """In a new working folder."""
    from small_pictures import CLEAN, NOISY, save

    monkeypatch.chdir(tmp_path)
    save("clean.png", CLEAN)
    save("noisy.png", NOISY)


@pytest.fixture
def restore(capsys):
    """Runs `restore denoise`, and gives its output and the lines of its errors."""
    from restore.cli._app import run

    def command(*arguments, code=0):
        assert run(["denoise", *" ".join(arguments).split()]) == code, capsys.readouterr().err
        out, err = capsys.readouterr()
        return out, [line for line in err.splitlines() if not line.startswith("compiling")]

    return command
