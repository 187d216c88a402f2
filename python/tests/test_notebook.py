import nbformat
import psutil
from conftest import ROOT
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient


def test_the_notebook_runs():
    notebook = nbformat.read(ROOT / "examples" / "notebook.ipynb", as_version=4)
    nbformat.validate(notebook)
    addresses = set()

    def note_addresses(**_):
        for kernel in psutil.Process().children():
            addresses.update(socket.laddr.ip for socket in kernel.net_connections() if socket.status == psutil.CONN_LISTEN)

    kernels = AsyncKernelManager(ip="127.0.0.1")
    NotebookClient(notebook, km=kernels, timeout=300, startup_timeout=300, on_cell_executed=note_addresses).execute(
        cleanup_kc=True
    )
    assert addresses == {"127.0.0.1"}
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pages = [output.get("data", {}).get("text/html", "") for output in outputs]
    assert any("<iframe" in page and "departure=evening" in page for page in pages)
    assert any("<table" in page and "<iframe" not in page for page in pages)
