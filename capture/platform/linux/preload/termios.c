/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The functions of termios.h, which do not go through ioctl(). */
#include "platform/linux/preload/settings.h"

#include <termios.h>

int preload_tcgetattr(int fd, struct termios *settings) REPLACES("tcgetattr");
int preload_tcsetattr(int fd, int when, const struct termios *settings) REPLACES("tcsetattr");
int preload_tcdrain(int fd) REPLACES("tcdrain");
int preload_tcsendbreak(int fd, int duration) REPLACES("tcsendbreak");

int preload_tcgetattr(int fd, struct termios *settings)
{
    int result = NEXT(preload_tcgetattr, "tcgetattr")(fd, settings);
    return result == 0 && preload_is_pty(fd) ? preload_get_format(&settings->c_cflag) : result;
}

/* Debian's libc reports it as an error when a pty drops the parity, so it is not asked for. */
int preload_tcsetattr(int fd, int when, const struct termios *settings)
{
    if (!preload_is_pty(fd))
        return NEXT(preload_tcsetattr, "tcsetattr")(fd, when, settings);
    struct termios plain = *settings;
    plain.c_cflag = (plain.c_cflag & ~(tcflag_t)(CSIZE | PARENB)) | CS8 | CREAD;
    if (preload_tell(when == TCSANOW ? OLED_ASK_SYNC : OLED_ASK_DRAIN, 0) != 0 ||
        NEXT(preload_tcsetattr, "tcsetattr")(fd, when, &plain) != 0)
        return -1;
    return preload_tell(OLED_ASK_FORMAT, settings->c_cflag);
}

int preload_tcdrain(int fd)
{
    return preload_is_pty(fd) ? preload_tell(OLED_ASK_DRAIN, 0)
                              : NEXT(preload_tcdrain, "tcdrain")(fd);
}

int preload_tcsendbreak(int fd, int duration)
{
    return preload_is_pty(fd) ? preload_send_break(duration)
                              : NEXT(preload_tcsendbreak, "tcsendbreak")(fd, duration);
}
