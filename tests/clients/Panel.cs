// SPDX-License-Identifier: GPL-2.0-or-later
// A 4D host on Mono's SerialPort, which insists on modem lines and sets odd rates by a divisor.
using System;
using System.IO.Ports;

static class Panel
{
    static int Main(string[] args)
    {
        using (var port = new SerialPort(args[0], int.Parse(args[1]), Parity.Even, 8, StopBits.One))
        {
            port.ReadTimeout = 30000;
            port.DtrEnable = true;
            port.Open();
            port.Write(new byte[] { 0x55 }, 0, 1);
            Console.WriteLine("reply {0}", port.ReadByte());
        }
        return 0;
    }
}
