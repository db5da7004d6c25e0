/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/preload/settings.h"

#include <errno.h>
#include <termios.h>
#include <time.h>

#define USUAL_BREAK_MS 250

int preload_get_format(unsigned *cflag)
{
    OledControlState state;
    if (preload_ask((OledControlRequest){.ask = OLED_ASK_STATE}, &state, NULL) != 0)
        return -1;
    *cflag = (*cflag & ~(unsigned)(CSIZE | PARENB)) | (state.cflag & (CSIZE | PARENB));
    return 0;
}

int preload_send_break(long ms)
{
    ms = ms > 0 ? ms : USUAL_BREAK_MS;
    if (preload_tell(OLED_ASK_BREAK, 1) != 0)
        return -1;
    for (struct timespec left = {ms / 1000, ms % 1000 * 1000000};
         nanosleep(&left, &left) != 0 && errno == EINTR;)
        continue;
    return preload_tell(OLED_ASK_BREAK, 0);
}
