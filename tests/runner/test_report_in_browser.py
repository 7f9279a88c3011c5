import shutil

import pytest

from wtfd_lib.files.bundled import NOTEBOOKS
from wtfd_lib.runner.results import write_report

PAGE_FACTS = """() => ({
    sideways: document.documentElement.scrollWidth > innerWidth,
    broken: [...document.images].filter(image => !image.naturalWidth).length,
    unrendered: [...document.querySelectorAll("math")].filter(math => /\\\\/.test(math.textContent)).length,
})"""


def test_the_report_reads_as_a_book_with_no_network_at_both_widths(tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        pytest.skip("Chromium is not installed")
    names = [path.stem for path in sorted(NOTEBOOKS.glob("*.ipynb")) if shutil.copy(path, tmp_path)]
    write_report(tmp_path, names)
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=chromium) as browser:
        for width in (1280, 375):
            page, requests = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
            page.on("request", lambda request, seen=requests: seen.append(request.url))
            page.goto((tmp_path / "index.html").as_uri())
            assert page.locator("img").count() >= 5 and page.locator("table", has_text="AutoMonitor").count()
            equations = 0
            for name in [*names, "index"]:
                assert page.evaluate(PAGE_FACTS) == {"sideways": False, "broken": 0, "unrendered": 0}, page.url
                equations += page.locator("math").count()
                page.locator(f'a[href="{name}.html"]').first.click()
                page.wait_for_url(f"**/{name}.html")
            assert equations > 50 and all(url.startswith(("file:", "data:")) for url in requests)
