/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a pipe or the console on a thread, one buffer ahead. */
#include "platform/windows/win32.h"

#include <string.h>

typedef struct {
    Stream stream;
    HANDLE source;
    HANDLE emptied;
    uint8_t buffer[65536];
    DWORD len, taken; /* a length of 0 is the end */
} Ahead;

static void *run(void *user)
{
    Ahead *ahead = user;
    do {
        ahead->taken = 0;
        /* Ctrl-C ends a read of the console with nothing. */
        do {
            SetLastError(ERROR_SUCCESS);
            if (!ReadFile(ahead->source, ahead->buffer, sizeof ahead->buffer, &ahead->len, NULL))
                ahead->len = 0;
        } while (!ahead->len && GetLastError() == ERROR_OPERATION_ABORTED);
    } while (SignalObjectAndWait(ahead->stream.wakers[0], ahead->emptied, INFINITE, FALSE) ==
             WAIT_OBJECT_0);
    return NULL;
}

static short check(Stream *stream, short events)
{
    return (short)(WaitForSingleObject(stream->wakers[0], 0) == WAIT_OBJECT_0
                       ? events & OLED_READABLE
                       : 0);
}

static gssize take(Stream *stream, void *data, size_t len)
{
    Ahead *ahead = (Ahead *)stream;
    WaitForSingleObject(stream->wakers[0], INFINITE);
    len = MIN(len, ahead->len - ahead->taken);
    memcpy(data, ahead->buffer + ahead->taken, len);
    ahead->taken += (DWORD)len;
    if (len && ahead->taken == ahead->len) {
        ResetEvent(stream->wakers[0]);
        SetEvent(ahead->emptied);
    }
    return (gssize)len;
}

/* It lasts until the program ends, since a read cannot be ended for sure. */
Stream *oled_read_ahead(int fd)
{
    Ahead *ahead = g_new0(Ahead, 1);
    ahead->stream = (Stream){check, take, .wakers = {CreateEventW(NULL, TRUE, FALSE, NULL)}};
    ahead->emptied = CreateEventW(NULL, FALSE, FALSE, NULL);
    DuplicateHandle(GetCurrentProcess(), oled_handle_of(fd), GetCurrentProcess(), &ahead->source, 0,
                    FALSE, DUPLICATE_SAME_ACCESS);
    g_thread_unref(g_thread_new("ahead", run, ahead));
    return &ahead->stream;
}
