"""A real browser."""

import contextlib
import re
import shutil

from tests.support.needs import need


@contextlib.contextmanager
def browser_page(width=1280):
    """A page of Chromium. ``page.problems`` collects console errors, and requests to other machines, which are not
    sent."""
    from playwright.sync_api import sync_playwright

    program = need(
        shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome"), "Chromium"
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])
        page = browser.new_page(viewport={"width": width, "height": 900})
        page.set_default_timeout(90_000)
        page.problems = []
        page.on("console", lambda message: message.type == "error" and page.problems.append(message.text))
        page.on("pageerror", lambda error: page.problems.append(str(error)))
        page.route(
            re.compile(r"^https?://(?!127\.0\.0\.1:)"),
            lambda route: (page.problems.append(route.request.url), route.abort()),
        )
        yield page
        browser.close()
