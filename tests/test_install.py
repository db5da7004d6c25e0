# SPDX-License-Identifier: GPL-2.0-or-later
"""Installing, from a clone and from packages. Nothing here touches the real system."""
import fnmatch
import os
import shutil

from support.tools import BUILD, NOBODY, SAMPLES, TOP, Case, linux_only, slow

LONG = 1200


@slow
@linux_only("tests Linux's install")
class Installing(Case):
    def clone(self):
        """A git clone of the sources as they are now, made by an ordinary user."""
        self.home = self.folder / "home"
        self.home.mkdir(0o777)
        self.home.chmod(0o777)
        self.user = [*NOBODY, "env", f"HOME={self.home}", f"PATH={self.home}/.local/bin:/usr/bin:/bin",
                     # Whatever is installed for the whole system must not stand in for ours.
                     f"WIRESHARK_PLUGIN_DIR={self.home}/none"]
        sources = self.folder / "sources"
        shutil.copytree(TOP, sources, ignore=lambda folder, names: fnmatch.filter(names, "build*") + [".git"] if folder == str(TOP) else [])
        self.call(*self.user, "sh", "-ec", f"cd; cp -r {sources} origin; cd origin; git init -q; git add .; "
                  "git -c maintenance.auto=false -c user.name=test -c user.email=test@example.org commit -qm all; "
                  "cd; git clone -q file://$PWD/origin clone; rm -rf origin")
        return self.home / "clone"

    def test_the_demo_installs_for_one_user_and_it_works_with_the_checkout_gone(self):
        clone = self.clone()
        demo = self.call(*self.user, "env", "-u", "OLEDSHARK_BUILD", "PATH=/usr/bin:/bin", clone / "samples/demo", timeout=LONG).out
        for text in (f"{self.home}/.local/lib/wireshark/plugins/", 'display_string "DRPC100 status" row=0 col=0', "show the same picture",
                     f"{self.home}/.local/bin is not on your PATH"):
            self.assertIn(text, demo)
        self.assertEqual("apt-get install wireshark" in demo, not shutil.which("wireshark", path="/usr/bin:/bin"))

        clone.rename(self.home / "aside")
        capture = self.home / ".local/share/doc/oledshark/samples/tinkerforge.pcap"
        self.assertIn("write_line", self.call(*self.user, "tshark", "-C", "oledshark", "-r", capture).out)
        listing = self.call(*self.user, "tshark", "-D")
        self.assertIn("oledcap-proxy", listing.out + listing.err)
        self.assertEqual(self.call(*self.user, "oledrender", capture, "-o", "-").stdout[:4], b"\x89PNG")
        self.assertIn("get_id", self.call(*self.user, "oledsim", "-p", "drpc100", "--print", "--link", "/no/port", "--", "sh", "-c", r"printf '\375' > /no/port").out)
        (self.home / "aside").rename(clone)

        self.call(*self.user, "cmake", "--build", clone / "build", "--target", "uninstall")
        left = [path for folder in (".local", ".config") for path in (self.home / folder).rglob("*") if not path.is_dir()]
        self.assertEqual(left, [])

    def test_the_recorder_builds_without_wireshark_or_picture_libraries(self):
        build = self.path()
        self.call("cmake", "-S", TOP, "-B", build, "-DOLEDSHARK_PLUGIN=OFF", "-DOLEDSHARK_PICTURES=OFF", "-DCMAKE_BUILD_TYPE=Debug")
        self.call("cmake", "--build", build, "--parallel", os.cpu_count(), "--target", "oledcap", "oledreplay", timeout=LONG)
        self.assertNotRegex("".join(path.read_text() for path in build.rglob("*.o.d")), r"include/(wireshark|libpng|png\.h|gif_lib)")
        self.assertIn("erase_screen", self.call(build / "oledreplay", SAMPLES / "goldelox.pcap", "--dry-run").out)

    def test_the_packages(self):
        self.call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder, timeout=LONG)
        programs, = self.folder.glob("oledshark_*.deb")
        plugin, = self.folder.glob("oledshark-plugin_*.deb")
        major, minor = next((BUILD / "plugins").iterdir()).name.split(".")
        self.assertNotIn("wireshark", self.call("dpkg-deb", "-f", programs, "Depends").out)
        self.assertIn(f"wireshark-common (>= {major}.{minor}), wireshark-common (<< {major}.{int(minor) + 1})",
                      self.call("dpkg-deb", "-f", plugin, "Depends").out)

        root = self.path()
        for package in (programs, plugin):
            self.call("dpkg-deb", "-x", package, root)
        system = self.call("pkg-config", "--variable=plugindir", "wireshark").out.strip()
        self.assertEqual([os.readlink(folder / "oledcap") for folder in root.rglob("extcap")], ["/usr/bin/oledcap"])
        done = self.call(*NOBODY, "env", f"HOME={self.folder}", f"WIRESHARK_PLUGIN_DIR={root}{os.path.dirname(system)}",
                         root / "usr/bin/oledimport", root / "usr/share/doc/oledshark/samples/tinkerforge.pcap", "--to", "transcript", "-w", "-")
        self.assertIn("write_line", done.out)

    def test_the_commands_wait_for_a_held_package_lock(self):
        apt = self.folder / "apt-get"
        apt.write_text('#!/bin/sh\necho "$*" >> "$0.log"\n[ "$(wc -l < "$0.log")" != 2 ] && exit\n'
                       'echo "E: Could not get lock /var/lib/dpkg/lock-frontend. It is held by process 7 (unattended-upgr)" >&2; exit 100\n')
        (self.folder / "sudo").write_text('#!/bin/sh\nexec "$@"\n')
        for script in (apt, self.folder / "sudo"):
            script.chmod(0o755)
        done = self.call("bash", "-ec", 'source "$0"; install_packages no-such-package', TOP / "packaging/prepare.sh",
                         env=dict(os.environ, PATH=f"{self.folder}:/usr/bin:/bin"))
        self.assertRegex(done.out, "Waiting for another package manager.*unattended-upgr")
        self.assertEqual((self.folder / "apt-get.log").read_text().count("install no-such-package"), 2)
