import os
import shutil
import subprocess
import sys
from pathlib import Path

import gtap

CALLEE = "from gtap.cost.jit import routine\n@routine\ndef callee(x):\n    return x + {}\n"
CALLER = """from gtap.cost.jit import kernel
from gtap.cost.callee import callee
@kernel
def caller(x):
    return 10 * callee(x)
"""
PROGRAM = """from gtap.cost.jit import on_compile
from gtap.cost.caller import caller
compiled = []
on_compile.append(lambda: compiled.append(1))
print(caller(1), bool(compiled))
"""


def test_cache_is_used_until_a_callee_in_another_file_changes(tmp_path):
    shutil.copytree(Path(gtap.__file__).parent, tmp_path / "gtap")
    (tmp_path / "gtap/cost/caller.py").write_text(CALLER)
    settings = {"GTAP_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def run(added):
        (tmp_path / "gtap/cost/callee.py").write_text(CALLEE.format(added))
        command = [sys.executable, "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | settings, text=True)

    assert [run(added).strip() for added in (1, 1, 2)] == ["20 True", "20 False", "30 True"]
