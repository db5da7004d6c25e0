/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The two ends of a serial line, for the benchmarks. It makes a pty, prints the path for the
 * program under test, and starts when a line comes on standard input.
 *   line flood FILE     writes the file
 *   line ping N         the input line is a path: times N round trips from there to the pty
 *   line clock N SIZE   notes when each of N messages of SIZE bytes arrives
 * Times are printed in nanoseconds. */
#include "common/cli.h"
#include "platform/platform.h"

#include <fcntl.h>
#include <pty.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static void check(bool fine)
{
    if (!fine)
        oled_die("the line failed");
}

static void flood(int master, const char *path)
{
    g_autofree char *data = NULL;
    gsize len;
    check(g_file_get_contents(path, &data, &len, NULL));
    printf("%" G_GINT64_FORMAT "\n", oled_now());
    for (gsize at = 0; at < len;) {
        ssize_t done = write(master, data + at, MIN(len - at, 65536));
        check(done > 0);
        at += (gsize)done;
    }
}

/* One process is both ends, so only the relay's own wake-ups are timed. */
static void ping(int master, const char *link, uint64_t count)
{
    int application = open(link, O_RDWR | O_NOCTTY);
    char byte;
    for (uint64_t i = 0; i < count; i++) {
        int64_t start = oled_now();
        check(write(application, "E", 1) == 1 && read(master, &byte, 1) == 1 &&
              write(master, "\6", 1) == 1 && read(application, &byte, 1) == 1);
        printf("%" G_GINT64_FORMAT "\n", oled_now() - start);
    }
}

static void clock_arrivals(int master, uint64_t count, uint64_t size)
{
    g_autofree int64_t *times = g_new0(int64_t, count);
    char data[4096];
    for (uint64_t bytes = 0, seen = 0; seen < count;) {
        ssize_t len = read(master, data, sizeof data);
        check(len > 0);
        for (bytes += (uint64_t)len; seen < MIN(bytes / size, count); seen++)
            times[seen] = oled_now();
    }
    for (uint64_t i = 0; i < count; i++)
        printf("%" G_GINT64_FORMAT "\n", times[i]);
}

int main(int argc, char **argv)
{
    int master = -1;
    int slave = -1;
    char line[256];
    g_set_prgname("line");
    check(argc >= 3 && openpty(&master, &slave, NULL, NULL, NULL) == 0);
    printf("%s\n", ttyname(slave));
    fflush(stdout);
    check(fgets(line, sizeof line, stdin) != NULL);
    if (strcmp(argv[1], "flood") == 0)
        flood(master, argv[2]);
    else if (strcmp(argv[1], "ping") == 0)
        ping(master, g_strstrip(line), oled_cli_number("N", argv[2], 1, UINT32_MAX));
    else if (argc == 4)
        clock_arrivals(master, oled_cli_number("N", argv[2], 1, UINT32_MAX),
                       oled_cli_number("SIZE", argv[3], 1, 4096));
    /* The pty lasts until the caller has finished with it. */
    puts("done");
    fflush(stdout);
    return fgets(line, sizeof line, stdin) != NULL;
}
