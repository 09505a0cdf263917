"""`make lab` on this machine alone, and a browser that looks at it."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def served(scratch):
    """Gives the address of a file. The server sees copies, since JupyterLab saves what it runs."""
    for name in ("notebooks", "derivations", "workbench", ".jupyter"):
        shutil.copytree(ROOT / name, scratch / name, dirs_exist_ok=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    token = secrets.token_hex(16)
    options = (
        f"--no-browser --allow-root --ip=127.0.0.1 --port={port} --port-retries=0 --LabApp.extension_manager=readonly"
    )
    private = {f"JUPYTER{kind}_DIR": str(scratch / kind) for kind in ("_CONFIG", "_DATA", "_RUNTIME", "LAB_WORKSPACES")}
    # BIN and READY make it take this environment as it is.
    command = ["make", "-f", ROOT / "Makefile", "lab", f"LAB_OPTIONS={options}", f"BIN={Path(sys.executable).parent}"]
    with (scratch / "server.log").open("w") as log:
        server = subprocess.Popen(
            [*command, "READY="],
            cwd=scratch,
            env=os.environ | private | {"JUPYTER_TOKEN": token},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        _wait_for(port, server, scratch / "server.log")
        yield lambda path: f"http://127.0.0.1:{port}/lab/tree/{path}?reset&token={token}"
    finally:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait(60)


def _wait_for(port, server, log):
    for _ in range(600):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        assert server.poll() is None, log.read_text()
        time.sleep(0.2)
    raise TimeoutError(log.read_text())


@contextmanager
def browser_page(height):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=["--disable-quic"])
        page = browser.new_page(viewport={"width": 1300, "height": height})
        page.set_default_timeout(120_000)
        try:
            yield page
        finally:
            browser.close()


def run_all_cells(page):
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
