/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/secret.h"

#include "common/cli.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define MAX_SECRET 1024
#define UTF8_MARK "\xEF\xBB\xBF"

char *oled_read_secret(const char *path)
{
    if (!path) {
        const char *secret = g_getenv("OLEDSHARK_SECRET");
        return secret && *secret ? g_strdup(secret) : NULL;
    }
    char text[MAX_SECRET + 2] = "";
    int fd = oled_open(path, OLED_TO_READ);
    FILE *file = fd < 0 ? NULL : oled_stream(fd, "rb");
    size_t len = file ? fread(text, 1, MAX_SECRET + 1, file) : 0;
    if (!file || ferror(file))
        oled_die("cannot read the secret from %s: %s", path, g_strerror(errno));
    fclose(file);

    bool binary = memchr(text, 0, len) != NULL;
    char *secret = g_str_has_prefix(text, UTF8_MARK) ? text + strlen(UTF8_MARK) : text;
    secret[strcspn(secret, "\r\n")] = '\0';
    if (binary || !*secret || !g_str_is_ascii(secret) || strlen(secret) > MAX_SECRET)
        oled_die("the first line of %s must be the secret: 1 to %d ASCII characters, not saved as "
                 "UTF-16",
                 path, MAX_SECRET);
    return g_strdup(secret);
}
