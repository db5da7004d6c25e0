# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of oledreplay share."""
from .peers import Listener, Port
from .tools import Case


class Replaying(Case):
    def replay(self, capture, *words, **options):
        self.port = Port(self)
        self.player = self.start("oledreplay", self.file(capture), "--to", self.port.path, *words, **options)
        return self.port

    def connect(self, capture, *words, **options):
        server = Listener(self)
        self.player = self.start("oledreplay", self.file(capture), "--to", server.url, *words, **options)
        return server.accept()

    def ends(self, status, errors="", output=None):
        self.assertEqual(self.player.wait(), status, self.player.errors)
        self.assertRegex(self.player.errors, errors or "sent")
        if output is not None:
            self.assertEqual(self.player.output.decode(), output)
