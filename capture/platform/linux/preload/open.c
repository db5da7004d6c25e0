/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ways in which libc opens a file. */
#include "platform/linux/preload/taps.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>

static const char *redirect(int folder, const char *path)
{
    return preload_redirect(folder, taps_redirect(folder, path));
}

static int announce(int fd)
{
    taps_announce(fd);
    if (fd >= 0 && preload_is_pty(fd))
        preload_tell(OLED_ASK_OPEN, 0);
    return fd;
}

static FILE *announce_stream(FILE *stream)
{
    if (stream)
        announce(fileno(stream));
    return stream;
}

static int take_mode(int flags, va_list args)
{
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it misses the callers' va_start() */
    return (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(args, int) : 0;
}

// clang-format off
#define OPEN(name)                                                                              \
    int preload_##name(const char *path, int flags, ...) REPLACES(#name);                       \
    int preload_##name(const char *path, int flags, ...)                                        \
    {                                                                                           \
        va_list args;                                                                           \
        va_start(args, flags);                                                                  \
        int mode = take_mode(flags, args);                                                      \
        va_end(args);                                                                           \
        path = redirect(AT_FDCWD, path);                                                        \
        return announce(NEXT(preload_##name, #name)(path, flags, mode));                        \
    }
#define OPENAT(name)                                                                            \
    int preload_##name(int folder, const char *path, int flags, ...) REPLACES(#name);           \
    int preload_##name(int folder, const char *path, int flags, ...)                            \
    {                                                                                           \
        va_list args;                                                                           \
        va_start(args, flags);                                                                  \
        int mode = take_mode(flags, args);                                                      \
        va_end(args);                                                                           \
        path = redirect(folder, path);                                                          \
        return announce(NEXT(preload_##name, #name)(folder, path, flags, mode));                \
    }
#define FOPEN(name)                                                                             \
    FILE *preload_##name(const char *path, const char *mode) REPLACES(#name);                   \
    FILE *preload_##name(const char *path, const char *mode)                                    \
    {                                                                                           \
        path = redirect(AT_FDCWD, path);                                                        \
        return announce_stream(NEXT(preload_##name, #name)(path, mode));                        \
    }
#define FREOPEN(name)                                                                           \
    FILE *preload_##name(const char *path, const char *mode, FILE *stream) REPLACES(#name);     \
    FILE *preload_##name(const char *path, const char *mode, FILE *stream)                      \
    {                                                                                           \
        path = redirect(AT_FDCWD, path);                                                        \
        return announce_stream(NEXT(preload_##name, #name)(path, mode, stream));                \
    }

/* Those that end in _2 are what _FORTIFY_SOURCE makes of the others. */
OPEN(open)     OPEN(open64)     OPEN(__open_2)     OPEN(__open64_2)
OPENAT(openat) OPENAT(openat64) OPENAT(__openat_2) OPENAT(__openat64_2)
FOPEN(fopen)   FOPEN(fopen64)   FREOPEN(freopen)   FREOPEN(freopen64)
    // clang-format on
