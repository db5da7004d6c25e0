/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files here share besides. Files are the C runtime's descriptors; all that can be waited
 * for is a stream, with a number beyond those. */
#pragma once

#include "platform/platform.h"

#include <errno.h>
#include <io.h>
#include <winsock2.h>

#include <windows.h>

#define PIPE_SIZE 65536

typedef struct Stream Stream;

struct Stream {
    /* Which of these events have come, or OLED_BROKEN. If none, the caller waits on `wakers`. */
    short (*check)(Stream *stream, short events);
    gssize (*read)(Stream *stream, void *data, size_t len);
    gssize (*write)(Stream *stream, const void *data, size_t len);
    void (*close)(Stream *stream);
    HANDLE wakers[2]; /* for reading and for writing; several streams may share one */
};

int oled_stream_add(Stream *stream);
/* NULL for a file, unless that is being read ahead. */
Stream *oled_stream_at(int fd);
void oled_stream_remove(int fd);

/* A pipe or the console cannot be waited for, so a thread reads it ahead. */
Stream *oled_read_ahead(int fd);
/* Waits until then, and returns whether a stop signal has come. */
bool oled_stop_is_asked(int64_t deadline);

/* Sets errno from a Win32 or Winsock error, and returns -1. */
int oled_win32_failure(DWORD code);
/* The caller frees these. */
wchar_t *oled_wide(const char *text);
char *oled_narrow(const wchar_t *text);
char *oled_scratch_name(void);
/* NULL if it is not there. */
char *oled_registry_text(HKEY key, const wchar_t *subkey, const wchar_t *name);
/* "COM3" for com3, COM3: and \\.\COM3, and likewise for any name after \\.\; else NULL. */
char *oled_port_name(const char *path);

static inline HANDLE oled_handle_of(int fd)
{
    return (HANDLE)_get_osfhandle(fd);
}
