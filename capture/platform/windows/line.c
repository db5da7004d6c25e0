/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/windows/line.h"

#include <string.h>

/* A driver keeps flags and no counts, so several errors between two looks are one. */
COMSTAT oled_line_look(ComLine *line)
{
    DWORD errors = 0;
    COMSTAT status = {0};
    line->lost |= !ClearCommError(line->handle, &errors, &status);
    line->counts.breaks += (errors & CE_BREAK) != 0;
    line->counts.framing += (errors & CE_FRAME) != 0;
    line->counts.parity += (errors & CE_RXPARITY) != 0;
    line->counts.overruns += (errors & (CE_OVERRUN | CE_RXOVER)) != 0;
    return status;
}

static bool is_begun(ComLine *line, BOOL done)
{
    line->lost |= !done && GetLastError() != ERROR_IO_PENDING;
    return !line->lost;
}

static bool is_over(const OVERLAPPED *operation)
{
    return WaitForSingleObject(operation->hEvent, 0) == WAIT_OBJECT_0;
}

/* Waits for it, and returns how many bytes it has moved. */
static DWORD finish(ComLine *line, OVERLAPPED *operation, bool *under_way)
{
    DWORD done = 0;
    line->lost |= !GetOverlappedResult(line->handle, operation, &done, TRUE);
    *under_way = false;
    return done;
}

void oled_line_cancel(ComLine *line, OVERLAPPED *operation, bool *under_way)
{
    DWORD done;
    if (*under_way) {
        CancelIoEx(line->handle, operation);
        GetOverlappedResult(line->handle, operation, &done, TRUE);
    }
    *under_way = false;
}

static short check(Stream *stream, short events)
{
    ComLine *line = (ComLine *)stream;
    if ((events & OLED_READABLE) && !line->is_reading && !line->lost)
        line->is_reading =
            is_begun(line, ReadFile(line->handle, &line->first, 1, NULL, &line->reading));
    if (line->is_writing && is_over(&line->writing))
        finish(line, &line->writing, &line->is_writing);
    if (line->lost)
        return OLED_BROKEN;
    bool readable = line->is_reading && is_over(&line->reading);
    return (short)(events &
                   ((readable ? OLED_READABLE : 0) | (line->is_writing ? 0 : OLED_WRITABLE)));
}

static gssize idle(const ComLine *line)
{
    errno = line->lost ? EIO : EAGAIN;
    return -1;
}

static gssize receive(Stream *stream, void *data, size_t len)
{
    ComLine *line = (ComLine *)stream;
    uint8_t bytes[LINE_CHUNK];
    if (!(check(stream, OLED_READABLE) & OLED_READABLE) ||
        !finish(line, &line->reading, &line->is_reading))
        return idle(line);
    bytes[0] = line->first;
    DWORD count = 1;
    DWORD waiting = oled_line_look(line).cbInQue;
    DWORD more = (DWORD)MIN(waiting, MIN(len / 2, sizeof bytes) - 1);
    if (more && is_begun(line, ReadFile(line->handle, bytes + 1, more, NULL, &line->reading)))
        count += finish(line, &line->reading, &line->is_reading);
    uint8_t *out = data;
    for (DWORD i = 0; i < count; i++) {
        *out++ = bytes[i];
        if (line->marked && bytes[i] == 0xFF)
            *out++ = 0xFF;
    }
    return out - (uint8_t *)data;
}

static gssize transmit(Stream *stream, const void *data, size_t len)
{
    ComLine *line = (ComLine *)stream;
    if (!(check(stream, OLED_WRITABLE) & OLED_WRITABLE))
        return idle(line);
    len = MIN(len, sizeof line->outgoing);
    memcpy(line->outgoing, data, len);
    line->is_writing =
        is_begun(line, WriteFile(line->handle, line->outgoing, (DWORD)len, NULL, &line->writing));
    return line->is_writing ? (gssize)len : idle(line);
}

void oled_line_start(ComLine *line, HANDLE handle, bool marked)
{
    HANDLE read = CreateEventW(NULL, TRUE, FALSE, NULL);
    HANDLE written = CreateEventW(NULL, TRUE, FALSE, NULL);
    *line = (ComLine){{check, receive, transmit, .wakers = {read, written}},
                      handle,
                      marked,
                      .reading.hEvent = read,
                      .writing.hEvent = written};
}

void oled_line_stop(ComLine *line)
{
    oled_line_cancel(line, &line->reading, &line->is_reading);
    oled_line_cancel(line, &line->writing, &line->is_writing);
    CloseHandle(line->handle);
    CloseHandle(line->reading.hEvent);
    CloseHandle(line->writing.hEvent);
}
