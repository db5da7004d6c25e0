/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/tty.h"

static const tcflag_t sizes[] = {CS5, CS6, CS7, CS8};

static tcflag_t format_bits(OledLine line)
{
    tcflag_t bits = sizes[CLAMP(line.data_bits, 5, 8) - 5] | (line.stop_bits == 2 ? CSTOPB : 0);
    if (line.parity != 'N')
        bits |= PARENB;
    if (line.parity == 'O' || line.parity == 'M')
        bits |= PARODD;
    if (line.parity == 'M' || line.parity == 'S')
        bits |= CMSPAR;
    return bits;
}

/* Programs that use the old interface can read a rate only as its constant. */
static tcflag_t rate_bits(uint32_t baud)
{
    static const struct {
        uint32_t baud;
        tcflag_t bits;
    } rates[] = {{300, B300},     {600, B600},       {1200, B1200},     {2400, B2400},
                 {4800, B4800},   {9600, B9600},     {19200, B19200},   {38400, B38400},
                 {57600, B57600}, {115200, B115200}, {230400, B230400}, {460800, B460800}};
    for (size_t i = 0; i < G_N_ELEMENTS(rates); i++)
        if (rates[i].baud == baud)
            return rates[i].bits;
    return BOTHER;
}

void oled_tty_put_line(struct termios2 *settings, OledLine line)
{
    settings->c_cflag &= ~(tcflag_t)(OLED_FORMAT_BITS | CBAUD | CIBAUD);
    settings->c_cflag |= format_bits(line) | rate_bits(line.baud);
    settings->c_ispeed = settings->c_ospeed = line.baud;
}

OledLine oled_tty_line(tcflag_t cflag, uint32_t baud)
{
    OledLine line = {baud, 5, 'N', cflag & CSTOPB ? 2 : 1};
    while (sizes[line.data_bits - 5] != (cflag & CSIZE))
        line.data_bits++;
    if (cflag & PARENB)
        line.parity = "EOSM"[(cflag & PARODD ? 1 : 0) + (cflag & CMSPAR ? 2 : 0)];
    return line;
}

/* No HUPCL: dropping DTR on close resets many boards. */
void oled_tty_make_raw(struct termios2 *settings, bool mark_errors)
{
    settings->c_iflag = mark_errors ? INPCK | PARMRK : 0;
    settings->c_oflag = 0;
    settings->c_lflag = 0;
    settings->c_cflag = (settings->c_cflag & ~(tcflag_t)(HUPCL | CRTSCTS)) | CLOCAL | CREAD;
    settings->c_cc[VMIN] = 1;
    settings->c_cc[VTIME] = 0;
}

bool oled_tty_is_cooked(const struct termios2 *settings)
{
    return (settings->c_iflag & (PARMRK | ISTRIP | INLCR | IGNCR | ICRNL | IUCLC | IXON)) ||
           (settings->c_lflag & (ICANON | ISIG | ECHO));
}
