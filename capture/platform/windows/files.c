/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/windows/win32.h"

#include <fcntl.h>
#include <string.h>

#define SHARED (FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE)
#define MOST_AT_ONCE (1U << 30)
#define RETRY (20 * OLED_MS)
#define RENAME_TRIES 50

gssize oled_read(int fd, void *data, size_t len)
{
    Stream *stream = oled_stream_at(fd);
    if (stream)
        return stream->read(stream, data, len);
    DWORD done;
    if (ReadFile(oled_handle_of(fd), data, (DWORD)MIN(len, MOST_AT_ONCE), &done, NULL))
        return done;
    return GetLastError() == ERROR_BROKEN_PIPE ? 0 : oled_win32_failure(GetLastError());
}

gssize oled_write(int fd, const void *data, size_t len)
{
    Stream *stream = oled_stream_at(fd);
    if (stream)
        return stream->write(stream, data, len);
    DWORD done;
    return WriteFile(oled_handle_of(fd), data, (DWORD)MIN(len, MOST_AT_ONCE), &done, NULL)
               ? (gssize)done
               : oled_win32_failure(GetLastError());
}

bool oled_close(int fd)
{
    Stream *stream = oled_stream_at(fd);
    if (stream)
        oled_stream_remove(fd);
    if (!stream || !stream->close)
        return _close(fd) == 0;
    stream->close(stream);
    return true;
}

/* The C runtime says EINVAL for that, but also for a dropped share, a removed drive or a quota. */
bool oled_is_broken_pipe(int fd, int cause)
{
    return (cause == EPIPE || cause == EINVAL) && GetFileType(oled_handle_of(fd)) == FILE_TYPE_PIPE;
}

static bool describe(HANDLE file, OledFileInfo *info)
{
    BY_HANDLE_FILE_INFORMATION facts;
    DWORD type = GetFileType(file);
    if (type == FILE_TYPE_PIPE || type == FILE_TYPE_CHAR) {
        *info = (OledFileInfo){type == FILE_TYPE_PIPE ? OLED_PIPE : OLED_DEVICE,
                               .number = (uintptr_t)file};
        return true;
    }
    if (!GetFileInformationByHandle(file, &facts))
        return oled_win32_failure(GetLastError()) == 0;
    *info = (OledFileInfo){
        facts.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? OLED_FOLDER : OLED_FILE,
        facts.dwVolumeSerialNumber, (uint64_t)facts.nFileIndexHigh << 32 | facts.nFileIndexLow,
        .size = (int64_t)facts.nFileSizeHigh << 32 | facts.nFileSizeLow};
    return true;
}

/* Even to look at these would open them: that raises a port's DTR, and uses up a pipe. */
static bool describe_by_name(const char *path, OledFileInfo *info)
{
    g_autofree char *name = oled_port_name(path);
    if (!name)
        return false;
    bool disk = g_str_has_prefix(name, "PHYSICALDRIVE") || (name[0] && name[1] == ':');
    *info = (OledFileInfo){g_str_has_prefix(name, "PIPE\\") ? OLED_PIPE
                           : disk                           ? OLED_DISK
                                                            : OLED_DEVICE,
                           UINT64_MAX, .number = g_str_hash(name)};
    return true;
}

bool oled_look_at(const char *path, bool follow_link, OledFileInfo *info)
{
    if (describe_by_name(path, info))
        return true;
    g_autofree wchar_t *wide = oled_wide(path);
    HANDLE file =
        CreateFileW(wide, 0, SHARED, NULL, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, NULL);
    if (file == INVALID_HANDLE_VALUE)
        return oled_win32_failure(GetLastError()) == 0;
    bool described = describe(file, info);
    CloseHandle(file);
    WIN32_FIND_DATAW entry;
    HANDLE search = described && !follow_link ? FindFirstFileW(wide, &entry) : INVALID_HANDLE_VALUE;
    if (search != INVALID_HANDLE_VALUE) {
        if ((entry.dwFileAttributes & FILE_ATTRIBUTE_REPARSE_POINT) &&
            entry.dwReserved0 == IO_REPARSE_TAG_SYMLINK)
            info->kind = OLED_LINK;
        FindClose(search);
    }
    return described;
}

bool oled_look_at_open(int fd, OledFileInfo *info)
{
    return describe(oled_handle_of(fd), info);
}

bool oled_may_write_in(const char *folder)
{
    g_autofree wchar_t *wide = oled_wide(folder);
    HANDLE handle = CreateFileW(wide, FILE_ADD_FILE, SHARED, NULL, OPEN_EXISTING,
                                FILE_FLAG_BACKUP_SEMANTICS, NULL);
    if (handle == INVALID_HANDLE_VALUE)
        return oled_win32_failure(GetLastError()) == 0;
    CloseHandle(handle);
    return true;
}

static int open_file(const char *path, DWORD access, DWORD disposition, DWORD flags)
{
    g_autofree wchar_t *wide = oled_wide(path);
    HANDLE file;
    while ((file = CreateFileW(wide, access, SHARED, NULL, disposition, flags, NULL)) ==
           INVALID_HANDLE_VALUE) {
        if (GetLastError() != ERROR_PIPE_BUSY)
            return oled_win32_failure(GetLastError());
        if (oled_stop_is_asked(oled_now() + RETRY)) {
            errno = EINTR;
            return -1;
        }
    }
    int fd = _open_osfhandle((intptr_t)file, _O_BINARY | _O_NOINHERIT);
    if (fd < 0)
        CloseHandle(file);
    return fd;
}

int oled_open(const char *path, OledOpening opening)
{
    static const DWORD dispositions[] = {[OLED_TO_READ] = OPEN_EXISTING,
                                         [OLED_TO_CREATE] = CREATE_NEW,
                                         [OLED_TO_OVERWRITE] = CREATE_ALWAYS,
                                         [OLED_TO_FEED] = OPEN_EXISTING};
    /* A port is never a file to read or write, and a slip must not reach the line. */
    OledFileInfo info;
    if (describe_by_name(path, &info) && info.kind != OLED_PIPE) {
        errno = ENODEV;
        return -1;
    }
    bool reads = opening == OLED_TO_READ;
    return open_file(path, reads ? GENERIC_READ : GENERIC_WRITE, dispositions[opening],
                     reads ? FILE_FLAG_BACKUP_SEMANTICS : 0);
}

bool oled_pipe(int ends[2])
{
    return _pipe(ends, PIPE_SIZE, _O_BINARY | _O_NOINHERIT) == 0;
}

int oled_duplicate(int fd)
{
    return _dup(fd);
}

int64_t oled_seek(int fd, int64_t offset, int whence)
{
    if (GetFileType(oled_handle_of(fd)) == FILE_TYPE_DISK)
        return _lseeki64(fd, offset, whence);
    errno = ESPIPE;
    return -1;
}

gssize oled_read_start(int fd, void *data, size_t len)
{
    return oled_seek(fd, 0, SEEK_SET) == 0 ? oled_read(fd, data, len) : -1;
}

bool oled_truncate(int fd, int64_t size)
{
    return _chsize_s(fd, size) == 0;
}

FILE *oled_stream(int fd, const char *mode)
{
    return _fdopen(fd, mode);
}

char *oled_scratch_name(void)
{
    g_autofree char *name = g_strdup_printf("oledshark-%08x%08x", g_random_int(), g_random_int());
    return g_build_filename(g_get_tmp_dir(), name, NULL);
}

int oled_scratch_file(GError **error)
{
    g_autofree char *path = oled_scratch_name();
    int fd = open_file(path, GENERIC_READ | GENERIC_WRITE, CREATE_NEW,
                       FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE);
    if (fd < 0)
        oled_fail(error, "cannot make a temporary file in %s: %s", g_get_tmp_dir(),
                  g_strerror(errno));
    return fd;
}

/* It fails for as long as a viewer is reading the old file. */
bool oled_rename(const char *from, const char *to)
{
    g_autofree wchar_t *source = oled_wide(from);
    g_autofree wchar_t *target = oled_wide(to);
    for (int tries = 1; !MoveFileExW(source, target, MOVEFILE_REPLACE_EXISTING); tries++) {
        if (tries == RENAME_TRIES)
            return oled_win32_failure(GetLastError()) == 0;
        g_usleep(RETRY / OLED_US);
    }
    return true;
}

/* The C runtime has its 8192 descriptors from the start. */
void oled_allow_many_files(void)
{
}

bool oled_is_terminal(int fd)
{
    DWORD mode;
    return GetConsoleMode(oled_handle_of(fd), &mode);
}

OledPoint oled_terminal_size(int fd)
{
    CONSOLE_SCREEN_BUFFER_INFO console;
    if (!GetConsoleScreenBufferInfo(oled_handle_of(fd), &console))
        return (OledPoint){INT_MAX, INT_MAX};
    SMALL_RECT window = console.srWindow;
    return (OledPoint){window.Right - window.Left + 1, window.Bottom - window.Top + 1};
}
