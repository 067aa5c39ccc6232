"""Run a page's examples in order, in the current folder: python run_page.py PAGE

A Python block whose first line is a file's name, as `# mine.py`, is written to that file.
"""

import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```(python|sh|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)

if __name__ == "__main__":
    page = Path(sys.argv[1])
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    sys.path.insert(0, str(Path.cwd()))
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if name := re.match(r"# (\S+\.(py|toml))\n", code):
            Path(name[1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            subprocess.run(["bash", "-euo", "pipefail", "-c", code], check=True)
        elif language == "python":
            padding = "\n" * text.count("\n", 0, block.start(2))
            exec(compile(padding + code, page, "exec"), namespace)
