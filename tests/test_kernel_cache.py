import os
import subprocess
import sys

import pytest

FILES = {
    "__init__.py": "from wtfd_lib.kernel_cache import drop_stale_kernels\ndrop_stale_kernels(__file__)\n",
    "parts/inner.py": "from numba import njit\n@njit(cache=True)\ndef inner():\n    return 1\n",
    "parts/outer.py": (
        "from numba import njit\nfrom kernels.parts.inner import inner\n"
        "@njit(cache=True)\ndef outer():\n    return inner()\n"
    ),
}


@pytest.mark.parametrize("cache_folder", ["", "elsewhere"])
def test_an_edit_reaches_the_functions_that_call_it(root, tmp_path, cache_folder):
    (tmp_path / "kernels/parts").mkdir(parents=True)
    for name, text in FILES.items():
        (tmp_path / "kernels" / name).write_text(text)
    environment = os.environ | {
        "PYTHONPATH": str(root),
        "NUMBA_CACHE_DIR": cache_folder and str(tmp_path / cache_folder),
    }

    def result():
        program = "from kernels.parts.outer import outer; print(outer())"
        return int(subprocess.check_output([sys.executable, "-B", "-c", program], cwd=tmp_path, env=environment))

    assert result() == 1
    assert list((tmp_path / (cache_folder or "kernels")).rglob("*.nbi"))
    (tmp_path / "kernels/parts/inner.py").write_text(FILES["parts/inner.py"].replace("1", "22"))
    assert result() == 22
