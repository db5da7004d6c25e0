# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the table tests in tests/unit."""
import re

from support.tools import Case, linux_only, quick


@quick
@linux_only("they are not built for Windows")
class Tables(Case):
    def test_every_row(self):
        report = self.tool("unit-tests", "--keep-going", status=None)
        self.assertEqual([line for line in (report.out + report.err).splitlines() if not re.match(r"ok |# (Start|End|random)|1\.\.", line)], [])
        self.assertEqual((report.returncode, report.out.count("\nok ")), (0, int(re.search(r"^1\.\.(\d+)", report.out, re.M)[1])))
