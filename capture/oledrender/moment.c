/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/moment.h"

#include "common/cli.h"

#include <string.h>

enum { WEEKDAY = 1, YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, ZONE, GROUPS };

static G_NORETURN void refuse(const char *text)
{
    oled_die(
        "--at takes seconds from the start, or a local time such as 03:12, \"Tue 03:12:30\" or "
        "\"2026-12-15 03:12\"; not \"%s\"",
        text);
}

static int weekday_of(const char *name)
{
    static const char *const names[] = {"mon", "tue", "wed", "thu", "fri", "sat", "sun"};
    for (int i = 0; i < 7; i++)
        if (g_ascii_strncasecmp(name, names[i], 3) == 0)
            return i + 1;
    return 0;
}

/* `days` after the date that was given, or else after that of `day`. */
static GDateTime *on_day(char **parts, GDateTime *day, int days)
{
    int numbers[SECOND] = {0};
    g_autoptr(GDateTime) later = g_date_time_add_days(day, days);
    g_date_time_get_ymd(later, &numbers[YEAR], &numbers[MONTH], &numbers[DAY]);
    for (int i = *parts[YEAR] ? YEAR : HOUR; i < SECOND; i++)
        numbers[i] = (int)g_ascii_strtoll(parts[i], NULL, 10);
    return g_date_time_new(g_date_time_get_timezone(day), numbers[YEAR], numbers[MONTH],
                           numbers[DAY], numbers[HOUR], numbers[MINUTE], 0);
}

int64_t moment_read(const char *text, int64_t start)
{
    if (!strchr(text, ':'))
        return start + oled_cli_seconds("--at", text);
    g_auto(GStrv) parts =
        g_regex_split_simple("^(?:([a-z]{3,9}) +|(\\d{4})-(\\d\\d)-(\\d\\d)[ "
                             "T])?(\\d\\d?):(\\d\\d)(?::([0-5]\\d(?:\\.\\d{1,9})?))?(Z?)$",
                             text, G_REGEX_CASELESS | G_REGEX_RAW, 0);
    if (g_strv_length(parts) < GROUPS || (*parts[WEEKDAY] && !weekday_of(parts[WEEKDAY])))
        refuse(text);
    g_autoptr(GDateTime) first =
        (*parts[ZONE] ? g_date_time_new_from_unix_utc
                      : g_date_time_new_from_unix_local)(start / OLED_SECOND);
    for (int days = 0;; days++) {
        g_autoptr(GDateTime) moment = on_day(parts, first, days);
        if (!moment || g_date_time_get_year(moment) < 1900 || g_date_time_get_year(moment) > 2200)
            refuse(text);
        int64_t time = g_date_time_to_unix(moment) * OLED_SECOND +
                       (int64_t)(g_ascii_strtod(parts[SECOND], NULL) * (double)OLED_SECOND + 0.5);
        bool right_day =
            !*parts[WEEKDAY] || weekday_of(parts[WEEKDAY]) == g_date_time_get_day_of_week(moment);
        if (*parts[YEAR] || (time >= start && right_day))
            return time;
    }
}

/* --blame can print a million of these, mostly within the same second. */
void moment_append(GString *out, int64_t time)
{
    static int64_t second;
    static char *text;
    if (!text || second != time / OLED_SECOND) {
        second = time / OLED_SECOND;
        g_autoptr(GDateTime) moment = g_date_time_new_from_unix_local(second);
        g_free(text);
        text = g_date_time_format(moment, "%F %T.");
    }
    g_string_append(out, text);
    for (int64_t unit = 100 * OLED_MS; unit >= OLED_MS; unit /= 10)
        g_string_append_c(out, (char)('0' + ABS(time / unit % 10)));
}

char *moment_format(int64_t time)
{
    GString *text = g_string_new(NULL);
    moment_append(text, time);
    return g_string_free(text, FALSE);
}
