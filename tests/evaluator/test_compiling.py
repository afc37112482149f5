import os
import subprocess
import sys

KERNEL = """
from sitm_meta.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(21))
"""


def test_compiling_is_announced_once_even_if_the_chosen_cache_is_unusable(tmp_path):
    (tmp_path / "script.py").write_text(KERNEL)
    (tmp_path / "file").touch()
    folders = {"NUMBA_CACHE_DIR": "file", "XDG_CACHE_HOME": "cache", "HOME": "home"}
    env = os.environ | {name: str(tmp_path / folder) for name, folder in folders.items()} | {"NUMBA_DISABLE_JIT": "0"}
    cold, warm = (
        subprocess.run([sys.executable, tmp_path / "script.py"], env=env, capture_output=True, text=True)
        for _ in range(2)
    )
    assert (cold.stdout, warm.stdout) == ("42\n", "42\n")
    assert "Compiling kernels (once" in cold.stderr
    assert warm.stderr == ""
