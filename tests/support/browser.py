# SPDX-License-Identifier: GPL-2.0-or-later
"""Drives headless Chromium by the WebDriver protocol."""
import json
import re
import shutil
import urllib.request

from .tools import BUILD, ROOT, Case


class Browsing(Case):
    def command(self, path, body=None):
        request = urllib.request.Request(self.url + path, None if body is None else json.dumps(body).encode(),
                                         method="DELETE" if body is None else "POST")
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120) as response:
            return json.load(response)["value"]

    def open(self, page, fragment="", size=(1366, 768)):
        driver = self.spawn("sh", "-c", "exec chromedriver --port=0 >&2")
        driver.await_text("started successfully")
        self.url = "http://127.0.0.1:" + re.search(r"successfully on port (\d+)", driver.errors)[1]
        flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--disable-component-update",
                 f"--user-data-dir={self.path()}", "--window-size=1400,1000"] + ["--no-sandbox"] * ROOT
        self.url += "/session/" + self.command("/session", {"capabilities": {"alwaysMatch": {
            "goog:chromeOptions": {"binary": shutil.which("chromium"), "args": flags,
                                   "mobileEmulation": {"deviceMetrics": {"width": size[0], "height": size[1], "mobile": False, "touch": False}}}}}})["sessionId"]
        self.addCleanup(self.command, "")
        self.command("/url", {"url": page.as_uri() + fragment})

    def value(self, expression):
        return self.command("/execute/sync", {"script": "return " + expression, "args": []})

    def act(self, selector, action, **body):
        element, = self.command("/element", {"using": "css selector", "value": selector}).values()
        self.command(f"/element/{element}/{action}", body)

    def text(self, selector):
        return self.value(f"[...document.querySelectorAll('{selector}')].map(element => element.textContent)")

    def is_in_view(self, selector):
        return self.value(f"(b => b.top >= 0 && b.left >= 0 && b.bottom <= innerHeight && b.right <= innerWidth)(document.querySelector('{selector}').getBoundingClientRect())")

    def violations(self):
        """What axe-core finds."""
        source = (BUILD / "bindings/node_modules/axe-core/axe.min.js").read_text()
        script = source + "; axe.run().then(result => arguments[0](result.violations.map(v => [v.id, v.nodes[0].html, v.nodes[0].failureSummary])))"
        return self.command("/execute/async", {"script": script, "args": []})

    def press(self, *keys):
        actions = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self.command("/actions", {"actions": [{"type": "key", "id": "keys", "actions": actions}]})

    def click_pixel(self, x, y):
        left, top, scale = self.value("(c => (b => [b.left, b.top, b.width / c.width])(c.getBoundingClientRect()))(document.querySelector('figure canvas'))")
        self.command("/actions", {"actions": [{"type": "pointer", "id": "mouse", "actions": [
            {"type": "pointerMove", "x": round(left + (x + 0.5) * scale), "y": round(top + (y + 0.5) * scale)},
            {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0}]}]})

    def screen(self):
        """The colours of the first display's pixels, row by row."""
        data = self.value("(c => [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data])(document.querySelector('figure canvas'))")
        return list(zip(data[::4], data[1::4], data[2::4]))
