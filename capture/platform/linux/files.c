/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/platform.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

gssize oled_read(int fd, void *data, size_t len)
{
    return read(fd, data, len);
}

gssize oled_write(int fd, const void *data, size_t len)
{
    return write(fd, data, len);
}

bool oled_close(int fd)
{
    return close(fd) == 0;
}

bool oled_is_broken_pipe(int fd, int cause)
{
    (void)fd;
    return cause == EPIPE;
}

static bool describe(int result, const struct stat *status, OledFileInfo *info)
{
    static const OledFileKind kinds[] = {
        [S_IFREG >> 12] = OLED_FILE, [S_IFDIR >> 12] = OLED_FOLDER, [S_IFBLK >> 12] = OLED_DISK,
        [S_IFIFO >> 12] = OLED_PIPE, [S_IFSOCK >> 12] = OLED_PIPE,  [S_IFCHR >> 12] = OLED_DEVICE,
        [S_IFLNK >> 12] = OLED_LINK};
    if (result == 0)
        *info = (OledFileInfo){kinds[(status->st_mode & S_IFMT) >> 12], status->st_dev,
                               status->st_ino, status->st_size,
                               status->st_ctim.tv_sec * OLED_SECOND + status->st_ctim.tv_nsec};
    return result == 0;
}

bool oled_look_at(const char *path, bool follow_link, OledFileInfo *info)
{
    struct stat status;
    return describe((follow_link ? stat : lstat)(path, &status), &status, info);
}

bool oled_look_at_open(int fd, OledFileInfo *info)
{
    struct stat status;
    return describe(fstat(fd, &status), &status, info);
}

bool oled_may_write_in(const char *folder)
{
    return access(folder, W_OK) == 0;
}

/* A plain open() would wait for a reader, deaf to the signals that oled_stop_signals() blocks. */
static int open_fifo(const char *path)
{
    for (;; g_usleep(20000)) {
        int fd = open(path, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
        if (fd >= 0)
            fcntl(fd, F_SETFL, 0);
        if (fd >= 0 || errno != ENXIO)
            return fd;
        sigset_t pending;
        sigpending(&pending);
        if (sigismember(&pending, SIGINT) || sigismember(&pending, SIGTERM)) {
            errno = EINTR;
            return -1;
        }
    }
}

int oled_open(const char *path, OledOpening opening)
{
    static const int flags[] = {[OLED_TO_READ] = O_RDONLY,
                                [OLED_TO_CREATE] = O_WRONLY | O_CREAT | O_EXCL,
                                [OLED_TO_OVERWRITE] = O_WRONLY | O_CREAT | O_TRUNC,
                                [OLED_TO_FEED] = O_WRONLY};
    struct stat status;
    if (opening == OLED_TO_FEED && stat(path, &status) == 0 && S_ISFIFO(status.st_mode))
        return open_fifo(path);
    return open(path, flags[opening] | O_CLOEXEC | O_NOCTTY, 0666);
}

bool oled_pipe(int ends[2])
{
    return pipe2(ends, O_CLOEXEC) == 0;
}

int oled_duplicate(int fd)
{
    return fcntl(fd, F_DUPFD_CLOEXEC, 0);
}

int64_t oled_seek(int fd, int64_t offset, int whence)
{
    return lseek(fd, offset, whence);
}

gssize oled_read_start(int fd, void *data, size_t len)
{
    return pread(fd, data, len, 0);
}

bool oled_truncate(int fd, int64_t size)
{
    return ftruncate(fd, size) == 0;
}

FILE *oled_stream(int fd, const char *mode)
{
    return fdopen(fd, mode);
}

int oled_scratch_file(GError **error)
{
    g_autofree char *path = NULL;
    int fd = g_file_open_tmp("oledshark-XXXXXX", &path, error);
    if (fd >= 0) {
        unlink(path);
        fcntl(fd, F_SETFD, FD_CLOEXEC);
    }
    return fd;
}

bool oled_rename(const char *from, const char *to)
{
    return rename(from, to) == 0;
}

void oled_allow_many_files(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit.rlim_max, limit.rlim_max});
}

bool oled_is_terminal(int fd)
{
    return isatty(fd);
}

OledPoint oled_terminal_size(int fd)
{
    struct winsize size = {0};
    ioctl(fd, TIOCGWINSZ, &size);
    return (OledPoint){size.ws_col ? size.ws_col : INT_MAX, size.ws_row ? size.ws_row : INT_MAX};
}
