# SPDX-License-Identifier: GPL-2.0-or-later
"""oledcap --baud auto, on a mock UART that resamples each message's bits at the rate that oledcap has set."""
import random
import select

from support import damage, idle
from support.captures import DATA, SEARCH, traffic_in
from support.peers import Port
from support.recording import Recording
from support.tools import linux_only, slow, wait_for
from support.uart import Uart

RATES = [1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400, 256000, 921600]


def marked(data, ratio):
    """As the kernel passes it on with PARMRK."""
    return b"".join(bytes([byte] * (1 + (byte == 255))) if whole else bytes([255, 0, byte]) for byte, whole in damage.resample(data, ratio))


@linux_only("needs the mock UART")
class Autobaud(Recording):
    def listen(self, *words):
        self.port = Port(self)
        self.recorder = self.record("--port", self.port.path, "--baud", "auto", *words, env=Uart(self).env)

    def send(self, data, rate):
        self.port.write(marked(data, rate / self.port.baud))
        select.select([self.port.slave], [], [], 0)  # makes the kernel deliver it
        wait_for(idle.are_asleep, "the recorder to read")

    def talk(self, protocol, rate, found=1):
        """Until the rate is found, and then five requests more, which are returned."""
        dice = random.Random(rate)
        for number in range(100, 500):
            self.send(b"".join(damage.HOSTS[protocol](dice, number)), rate)
            if self.recorder.errors.count("oledcap: found") == found:
                break
        self.assertIn(f"found {rate} baud, where the traffic fits {protocol}", self.recorder.errors.splitlines()[-1])
        last = b"".join(b"".join(damage.HOSTS[protocol](dice, number)) for number in range(100, 105))
        self.send(last, rate)
        return last

    def heard(self):
        return b"".join(data for _, data in traffic_in(self.capture))

    def check(self, protocol, rate):
        with self.subTest(protocol, rate=rate):
            self.listen()
            last = self.talk(protocol, rate)
            self.recorder.stop()
            self.assertTrue(self.heard().endswith(last))
            self.assertEqual({r.line for r in self.records() if r.event == DATA}, {f"{rate} 8N1"})
            self.assertEqual(any(r.event == SEARCH for r in self.records()), rate != 9600)
            self.assertFalse(self.port.has_data())

    def test_each_protocol(self):
        for protocol, rate in zip(damage.HOSTS, RATES[::2]):
            self.check(protocol, rate)

    @slow
    def test_each_protocol_at_each_usual_rate(self):
        for protocol in damage.HOSTS:
            for rate in RATES:
                self.check(protocol, rate)

    def test_it_searches_again_when_the_rate_changes(self):
        self.listen("-p", "spe")
        for found, rate in enumerate((9600, 115200, 19200), 1):
            last = self.talk("spe", rate, found)
        self.recorder.stop()
        self.assertTrue(self.heard().endswith(last))
        self.assertIn("while searching for the rate again", self.tool("oledrender", self.capture, "--check", status=1).out)

    def test_a_line_of_no_known_protocol_gets_the_rate_without_errors(self):
        self.listen()
        for i in range(3000):
            self.send(b"$GPGGA,%d,4807.038,N,01131.000,E\r\n" % i, 38400)
            if "staying" in self.recorder.errors:
                break
        self.assertIn("staying at 38400 baud", self.recorder.errors)

    def test_bytes_are_kept_if_the_rate_is_never_found(self):
        self.listen()
        self.send(b"\x45", 9600)
        self.recorder.stop()
        self.assertEqual([(r.event, r.data) for r in self.records() if r.data], [(SEARCH, b"\x45")])
        self.assertIn("the rate was not found", self.recorder.errors)

    def test_only_the_modes_that_listen_may_search(self):
        self.assertIn("only listen", self.tool("oledcap", "--proxy", Port(self).path, "--link", self.path(), "--baud", "auto", "--print", status=2).err)
