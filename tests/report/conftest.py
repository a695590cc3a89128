import io

import pytest
from PIL import Image

DRAWN = "section:not(.away) .viewer[aria-busy=false]"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


class Tab:
    """A report in the browser. Each action waits until the viewer has drawn its result."""

    def __init__(self, page):
        self.page = page

    def find(self, selector):
        return self.page.locator(f"section:not(.away) {selector}")

    def settle(self):
        self.page.evaluate("new Promise((done) => setTimeout(() => requestAnimationFrame(done)))")
        self.page.wait_for_selector(DRAWN)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def do(self, action):
        self.find(f"[data-do={action}]").click()
        self.settle()

    def _point(self, selector, share):
        target = self.find(selector).first
        target.scroll_into_view_if_needed()
        box = target.bounding_box()
        left, right = (72, 10) if selector == ".figure" else (0, 0)
        return box["x"] + left + share * (box["width"] - left - right), box["y"] + box["height"] / 2

    def click(self, selector, share):
        self.page.mouse.click(*self._point(selector, share))
        self.settle()

    def drag(self, selector, first, last):
        start, end = self._point(selector, first), self._point(selector, last)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()
        self.settle()

    def view(self):
        data = self.find(".viewer").evaluate("(box) => ({ ...box.dataset })")
        return float(data["from"]), float(data["to"])

    def cursor(self):
        return float(self.find(".viewer").get_attribute("data-cursor"))

    def text(self, selector):
        return " ".join(self.find(selector).first.inner_text().split())

    def drawn(self, layer, name=None):
        items = self.page.evaluate("(layer) => viewers.get(shown).plot.figure[layer]", layer)
        return [item for item in items if name in (None, item.get("name"))]

    def pixels(self):
        """How many of the figure's pixels have each colour."""
        image = Image.open(io.BytesIO(self.find(".figure").screenshot())).convert("RGB")
        return {"#{:02x}{:02x}{:02x}".format(*colour): n for n, colour in image.getcolors(2**24)}

    def save(self, folder):
        with self.page.expect_download() as coming:
            self.do("save")
        coming.value.save_as(path := folder / coming.value.suggested_filename)
        return path


@pytest.fixture(scope="module")
def browser(chromium):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def show(browser):
    """Opens a report offline. Any complaint on the console, and any request, fails the test."""
    faults, contexts = [], []

    def show(path, wait=True, **options):
        options.setdefault("viewport", {"width": 1100, "height": 1200})
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(90_000)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda r: r.url.startswith(path.as_uri()) or faults.append(r.url))
        page.goto(path.as_uri())
        tab = Tab(page)
        if wait:
            tab.settle()
        return tab

    yield show
    for context in contexts:
        context.close()
    assert faults == []
