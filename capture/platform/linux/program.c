/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/linux.h"

#include <locale.h>
#include <signal.h>
#include <sys/random.h>

const char oled_example_port[] = "/dev/ttyUSB0";
const bool oled_extcap_is_killed = false;

char **oled_start_program(char **argv)
{
    setlocale(LC_CTYPE, "");
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    oled_report_lack_of_memory(SIGTRAP);
    return g_strdupv(argv);
}

char **oled_expand_names(char **names)
{
    return names;
}

bool oled_random(void *data, size_t len)
{
    return getrandom(data, len, 0) == (ssize_t)len;
}

char *oled_beside_program(const char *name)
{
    g_autofree char *self = g_file_read_link("/proc/self/exe", NULL);
    g_autofree char *folder = g_path_get_dirname(self ? self : ".");
    return g_build_filename(folder, name, NULL);
}
