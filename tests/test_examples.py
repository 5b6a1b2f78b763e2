"""The example notebook is stored without outputs, and runs."""

import os
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parent.parent


def test_the_notebook_goes_from_an_equation_to_a_solution(monkeypatch, tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "nonlinear_diffusion.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    monkeypatch.delenv("MPLBACKEND")  # so that the kernel shows its figures
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    NotebookClient(notebook, timeout=300, startup_timeout=300).execute()
    shown = [output.data for cell in cells for output in cell.outputs if "data" in output]
    assert sum("image/png" in data for data in shown) == 2
    assert all("image/png" in data or "text/latex" in data for data in shown)
    assert any("n = -4/3" in data["text/plain"] for data in shown)
