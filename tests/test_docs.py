# SPDX-License-Identifier: GPL-2.0-or-later
"""The manual, the man pages and the completion agree with the programs."""
import graphlib
import re
from pathlib import Path

from PIL import Image

from support import vectors
from support.tools import BUILD, SAMPLES, TOP, TSHARK, Case, linux_only

PROGRAMS = ["oledcap", "oledreplay", "oledimport", "oledrender", "oledsim"]
PAGES = {"oled": "fields", "oled_link": "file-format", "tfoled": "protocols/tinkerforge", "ssd1306": "protocols/ssd1306",
         **{name: f"protocols/{name}" for name in vectors.SERIAL}}
TYPES = {"FT_NONE": "expert", "FT_BOOLEAN": "boolean", "FT_RELATIVE_TIME": "time", "FT_FRAMENUM": "frame"}


@linux_only("tests the sources and the man pages")
class Docs(Case):
    def test_each_page_lists_exactly_its_fields(self):
        rows = [line.split("\t") for line in self.call(*TSHARK[:-1], "-G", "fields").out.splitlines() if line.startswith("F\t")]
        for prefix, page in PAGES.items():
            registered = {(row[2], TYPES.get(row[3], row[3][3:].lower())) for row in rows if row[2].startswith(prefix + ".")}
            listed = re.findall(rf"^\| `({prefix}\.[\w.]+)` \| (\w+) \|", (TOP / f"docs/{page}.md").read_text(), re.M)
            self.assertGreater(len(registered), 10)
            self.assertEqual(set(listed), registered, page)

    def test_the_troubleshooting_page_lists_every_finding(self):
        registered = set(re.findall(r"\t(?:%s)\.expert\.(\w+)\t" % "|".join(PAGES), self.call(*TSHARK[:-1], "-G", "fields").out))
        listed = set(re.findall(r"\| `(\w+)` \| (?:fault|hint) \|", (TOP / "docs/troubleshooting.md").read_text()))
        self.assertEqual(listed, registered - {"status", "hint", "repeat", "guess"})

    def test_each_protocols_page_names_its_messages(self):
        for protocol, rows in vectors.SESSIONS.items():
            page = (TOP / f"docs/protocols/{protocol}.md").read_text()
            self.assertEqual({name for _, _, name, _ in rows if f"`{name}`" not in page}, set(), protocol)

    def test_each_symptom_names_real_findings(self):
        symptoms, tables = (TOP / "docs/troubleshooting.md").read_text().split("## Using the findings")
        named = set(re.findall(r"`([a-z_]+)`", symptoms)) - {"oledrender"}
        self.assertGreater(len(named), 25)
        self.assertEqual({name for name in named if f"| `{name}` |" not in tables}, set())

    def test_links_lead_somewhere(self):
        for page in (TOP / "README.md", SAMPLES / "README.md", *TOP.glob("docs/**/*.md")):
            for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name}: {name}")
                if anchor:
                    headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings], page.name)

    def test_the_layout_is_as_the_architecture_page_says(self):
        order = re.findall(r"^plugin/(\w+)/ ", (TOP / "docs/architecture.md").read_text(), re.M)
        self.assertEqual(sorted(order), sorted(path.name for path in (TOP / "plugin").iterdir() if path.is_dir()))
        for source in (*TOP.glob("plugin/**/*.[ch]"), *TOP.glob("capture/**/*.[ch]")):
            top, folder = source.relative_to(TOP).parts[:2]
            allowed = order[order.index(folder):] if top == "plugin" else [*order[1:], "platform", folder] + ["common"] * (folder != "platform")
            allowed += ["oledimport"] * (folder in ("oledrender", "oledreplay"))
            self.assertLessEqual(set(re.findall(r'#include "(\w+)/', source.read_text())), set(allowed), source)

    def test_no_two_files_need_each_other(self):
        objects = [path for top in ("plugin", "capture") for path in (BUILD / top).rglob("*.c.o")]
        defined, used = {}, {}
        for name, symbol, kind in re.findall(r"(?m)^(.*): (\w+) ([A-Z]) ", self.call("nm", "-A", "-P", "-g", *objects).out):
            folder, source = re.fullmatch(r".*/(plugin|capture)/CMakeFiles/[^/]*/(.*)\.o", name).groups()
            if (TOP / folder / source).exists() and symbol != "main":
                (used if kind == "U" else defined).setdefault(symbol, set()).add(f"{folder}/{source}")
        needs = {}
        for symbol, users in used.items():
            for user in users:
                # Two programs may each have a function of one name.
                needs.setdefault(user, set()).update(
                    owner for owner in defined.get(symbol, ()) if len(defined[symbol]) == 1 or Path(owner).parent == Path(user).parent)
        self.assertIn("plugin/framing/framer.c", needs["plugin/framing/recovery.c"] | needs["plugin/framing/decoder.c"])
        graphlib.TopologicalSorter(needs).prepare()

    def test_only_the_platform_folder_knows_the_system(self):
        portable = r"(errno|limits|math|signal|stdbool|stddef|stdint|stdio|stdlib|string|uchar|glib|png|zip|zlib|gif_lib|wireshark|ws_version)\.h|(glib|pcap|epan|wsutil|wiretap)/"
        for source in (*TOP.glob("plugin/**/*.[ch]"), *TOP.glob("capture/**/*.[ch]")):
            self.assertNotRegex(source.read_text(), r"(?m)^#if(n?def|.*defined)", source)
            if source.parent.name not in ("linux", "preload", "windows"):
                self.assertNotRegex(source.read_text(), rf"#include <(?!{portable})", source)

    def test_windows_can_hold_every_source_file(self):
        folders = ("capture", "docs", "packaging", "plugin", "samples", "tests")
        paths = [str(path.relative_to(TOP)) for path in (*TOP.iterdir(), *(path for name in folders for path in (TOP / name).rglob("*")))]
        self.assertEqual([path for path in paths if re.search(r'[<>:"\\|?*]|(^|/)(con|prn|aux|nul|com\d|lpt\d)([./]|$)', path, re.I)], [])
        self.assertEqual(len({path.lower() for path in paths}), len(paths))

    def test_the_samples_are_what_their_transcripts_give(self):
        for source in SAMPLES.glob("*.txt"):
            self.assertEqual(self.imported(source, "--simulated").read_bytes(), source.with_suffix(".pcap").read_bytes(), source.name)

    def test_the_walk_prints_what_it_says(self):
        steps = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", (TOP / "docs/analysing.md").read_text() + (TOP / "README.md").read_text(), re.M)
        self.assertEqual(len(steps), 5)
        for command, output in steps:
            self.assertEqual(self.call("sh", "-c", f'cd "$0"; PATH=$1:$PATH; {command}', TOP, BUILD).out, output)

    def test_the_tutorial_prints_what_it_says(self):
        blocks = "".join(re.findall(r"(?s)```console\n(.*?)```", (TOP / "docs/tutorial.md").read_text()))
        steps = re.findall(r"(?m)^\$ ((?:.*\\\n)*.*\n)((?:(?!\$ ).*\n)*)", blocks)
        self.assertEqual(len(steps), 10)
        home = self.path()
        home.mkdir()
        (home / "samples").symlink_to(SAMPLES)
        script = 'exec 2>&1; cd "$0"; PATH=$1:$PATH\n' + "".join(f"{command}echo =====\n" for command, _ in steps)
        printed = self.call("sh", "-c", script, home, BUILD).out.split("=====\n")
        for (command, expected), output in zip(steps, printed[:-1], strict=True):
            self.assertEqual(*[re.sub(r"\d+\.\d+ s|\d{4}-[\d :.-]+", "TIME", text) for text in (output, expected)], command)
        fixed = Image.open(home / "tutorial/fixed.png").convert("L")
        self.assertEqual([fixed.getpixel(place) for place in ((10, 63), (88, 47), (89, 47), (10, 7))], [255, 255, 0, 0])

    def test_man_pages_have_every_option_and_examples(self):
        for name in PROGRAMS:
            options = set(re.findall(r"^  (?:-., )?(--[\w-]+)", self.tool(name, "--help").out, re.M))
            page = self.call("man", "--warnings", "--nh", "-l", TOP / f"packaging/man/{name}.1")
            self.assertEqual((page.err, "EXAMPLES" in page.out), ("", True))
            self.assertEqual(options - set(re.findall(r"--[\w-]+", page.out)), set(), name)
            self.assertRegex(self.tool(name, "--version").out, rf"^{name} \(oledshark\) \d+\.\d+\.\d+\n$")

    def test_help_is_grouped_by_task_and_fits_a_terminal(self):
        for name in PROGRAMS:
            text = self.tool(name, "--help").out
            self.assertLess(max(map(len, text.splitlines())), 80, name)
            groups = [len(re.findall(r"(?m)^  -", group)) for group in text.split("\n\n")]
            self.assertTrue(0 < max(groups) <= 10, (name, groups))
            self.assertEqual([self.tool(name, alias).out for alias in ("-h", "-?", "--help-all")], [text] * 3)

    def test_completion(self):
        for line, expected in (("oledcap --prot", "--protocol"), ("oledsim -p gol", "goldelox"), ("oledimport --to r", "rtac"),
                               ("oledreplay --verify-i", "--verify-identity")):
            script = (f'source "$1"; PATH=$2:$PATH; COMP_WORDS=({line}); COMP_CWORD={line.count(" ")}; '
                      '_oledshark "${COMP_WORDS[0]}"; echo "${COMPREPLY[@]}"')
            self.assertEqual(self.call("bash", "-c", script, "-", TOP / "packaging/completion.bash", BUILD).out.strip(), expected)
