"""The real demo, with its server and worker, and Chromium to drive it."""

import os
import re
import shutil
import subprocess
import sys
from itertools import takewhile
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=15_000)


@pytest.fixture(scope="package")
def demo(tmp_path_factory):
    environment = os.environ | {"COA_DATA_DIR": str(tmp_path_factory.mktemp("demo"))}
    del environment["DJANGO_SETTINGS_MODULE"]
    command = [sys.executable, "-m", "coa", "demo", "--port", "0"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            printed = "".join(takewhile(lambda line: "Ctrl-C" not in line, server.stdout))
            yield SimpleNamespace(
                url=re.search(r"COA demo: (\S+)", printed)[1], password=re.search(r"password (\S+)", printed)[1]
            )
        finally:
            server.terminate()
    assert server.returncode == 0


@pytest.fixture(scope="package")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert path, "The browser tests need Chromium on the PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def visit(browser, demo):
    """Opens a page as a new visitor, signed in if a role is given. Script errors and outside requests fail."""
    faults, contexts = [], []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def open_page(path, role=None, **options):
        contexts.append(browser.new_context(base_url=demo.url, **options))
        page = contexts[-1].new_page()
        page.route(lambda url: not url.startswith(demo.url), refuse)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("response", lambda response: response.status < 400 or faults.append(response.url))
        if role:
            page.goto("/accounts/login/")
            page.get_by_label("Email").fill(f"{role}@example.org")
            page.get_by_label("Password").fill(demo.password)
            page.get_by_role("button", name="Sign In").click()
            expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
