/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An application that drives an I2C bus as most C programs do, with write() and read().
 *
 *   i2c-host BUS STEP...
 *
 * A step is a3C (select an address), w00AE (write), f00AE (write through stdio), r2 (read), dup,
 * fork or exec. Each prints its result. A BUS that is a number is an inherited descriptor. */
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

static unsigned char bytes[16384];

static size_t parse(const char *hex)
{
    size_t len = 0;
    for (; hex[0] && hex[1] && len < sizeof bytes; hex += 2)
        bytes[len++] = (unsigned char)strtoul((char[]){hex[0], hex[1], 0}, NULL, 16);
    return len;
}

static long write_stream(int fd, size_t len)
{
    FILE *stream = fdopen(dup(fd), "w");
    size_t done = stream ? fwrite(bytes, 1, len, stream) : 0;
    return stream && fclose(stream) == 0 ? (long)done : -1;
}

static void transfer(int fd, const char *step)
{
    long result;
    if (step[0] == 'a')
        result = ioctl(fd, I2C_SLAVE, strtoul(step + 1, NULL, 16));
    else if (step[0] == 'r')
        result = read(fd, bytes, strtoul(step + 1, NULL, 10) % sizeof bytes);
    else if (step[0] == 'f')
        result = write_stream(fd, parse(step + 1));
    else
        result = write(fd, bytes, parse(step + 1));
    if (result < 0)
        printf("%s", strerror(errno));
    else
        printf("%ld", result);
    for (long i = 0; step[0] == 'r' && i < result; i++)
        printf(" %02X", bytes[i]);
    printf("\n");
}

/* Returns in the child. */
static void go_on_in_child(void)
{
    int status = 1;
    fflush(stdout);
    if (fork() == 0)
        return;
    wait(&status);
    exit(status != 0);
}

int main(int argc, char **argv)
{
    if (argc < 2)
        return 2;
    int fd = argv[1][0] == '/' ? open(argv[1], O_RDWR) : (int)strtol(argv[1], NULL, 10);
    if (fd < 0) {
        perror(argv[1]);
        return 1;
    }
    for (char **step = argv + 2; *step; step++) {
        if (strcmp(*step, "dup") == 0) {
            fd = fcntl(fd, F_DUPFD, 0);
        } else if (strcmp(*step, "fork") == 0) {
            go_on_in_child();
        } else if (strcmp(*step, "exec") == 0) {
            char number[16];
            snprintf(number, sizeof number, "%d", fd);
            fflush(stdout);
            step[-1] = argv[0];
            step[0] = number;
            execv(argv[0], step - 1);
            return 1;
        } else {
            transfer(fd, *step);
        }
    }
    return 0;
}
