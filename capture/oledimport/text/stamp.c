/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/text/stamp.h"

#include "oledimport/text/text.h"

#include <math.h>
#include <string.h>

#define MAX_SECONDS 4e9 /* a pcap timestamp holds 32 bits */
#define LATEST ((int64_t)MAX_SECONDS * OLED_SECOND)
#define MINUTE (60 * OLED_SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

bool stamp_parse_seconds(const char *text, int64_t *time)
{
    g_autofree char *number = g_strdelimit(g_strdup(text), ",", '.');
    char *end;
    double seconds = g_ascii_strtod(number, &end);
    if (end == number || *end || !(fabs(seconds) < MAX_SECONDS))
        return false;
    /* A double is too coarse for the nanoseconds of a date. */
    double whole = trunc(seconds);
    const char *point = strchr(number, '.');
    double fraction = seconds > 1e6 && point && !strpbrk(number, "eExXpP")
                          ? g_ascii_strtod(point, NULL)
                          : seconds - whole;
    *time = (int64_t)whole * OLED_SECOND + llround(fraction * (double)OLED_SECOND);
    return true;
}

static int number_in(const GMatchInfo *match, const char *name)
{
    g_autofree char *digits = import_group(match, name);
    return digits ? (int)g_ascii_strtoll(digits, NULL, 10) : 0;
}

static const char *end_of(const GMatchInfo *match, const char *text)
{
    int end;
    g_match_info_fetch_pos(match, 0, NULL, &end);
    return text + end;
}

static const char *parse_clock(const char *at, Stamp *stamp)
{
    static GRegex *clock;
    g_autoptr(GMatchInfo) match = import_match_start(
        import_regex(&clock,
                     "^(?<h>[01]?\\d|2[0-3]):(?<m>[0-5]\\d):(?<s>[0-6]\\d)"
                     "(?:\\.(?<f>\\d{1,9})|[,:](?<f>\\d{3,9})(?![0-9a-f]))?"
                     "(?: ?(?<half>[ap])m\\b)?(?<zone>z\\b| ?[+-][01]\\d:?[0-5]\\d(?![.\\d]))?"
                     "(?![0-9a-f]|[:-][0-9a-f]{2}(?:$|[:-]))|"
                     "^(?<m>\\d\\d?):(?<s>[0-5]\\d)\\.(?<f>\\d{1,9})|"
                     "^(?<h>[01]?\\d|2[0-3]):(?<m>[0-5]\\d)(?=[\\s\\])])"),
        at);
    if (!match)
        return NULL;
    g_autofree char *fraction = import_group(match, "f");
    g_autofree char *half = import_group(match, "half");
    g_autofree char *zone = import_group(match, "zone");
    int hour = number_in(match, "h");
    if (half)
        hour = hour % 12 + (g_ascii_tolower(*half) == 'p' ? 12 : 0);
    stamp->kind = STAMP_CLOCK;
    stamp->time =
        hour * HOUR + number_in(match, "m") * MINUTE + number_in(match, "s") * OLED_SECOND;
    int64_t unit = OLED_SECOND;
    for (const char *digit = fraction; digit && *digit; digit++)
        stamp->time += (*digit - '0') * (unit /= 10);
    stamp->padded = unit == 1 && g_str_has_prefix(fraction, "000");
    stamp->month_first = half != NULL;
    stamp->plain = !fraction && !half && !zone;
    stamp->has_zone = zone != NULL;
    const char *sign = zone ? strpbrk(zone, "+-") : NULL;
    if (sign) {
        stamp->zone = ((sign[1] - '0') * 10 + sign[2] - '0') * HOUR +
                      g_ascii_strtoll(zone + strlen(zone) - 2, NULL, 10) * MINUTE;
        stamp->zone *= *sign == '-' ? -1 : 1;
    }
    return end_of(match, at);
}

static const char *parse_date(const char *at, Stamp *stamp)
{
    static GRegex *date;
    g_autoptr(GMatchInfo) match = import_match_start(
        import_regex(&date, "^(?<a>\\d{4}|\\d\\d?)(?<by>[-/"
                            ".])(?<b>\\d\\d?)\\k<by>(?<c>\\d{4}|\\d\\d?)(?![0-9a-f])"),
        at);
    if (!match)
        return NULL;
    const char *end = end_of(match, at);
    const char *clock_end = parse_clock(end + MIN(strspn(end, " \t,;_T-"), 3), stamp);
    int first = number_in(match, "a");
    int last = number_in(match, "c");
    if (!clock_end && MAX(first, last) < 1970) /* bytes between dashes */
        return NULL;
    stamp->kind = STAMP_CLOCK;
    stamp->date[0] = first;
    stamp->date[1] = number_in(match, "b");
    stamp->date[2] = last;
    stamp->dotted = at[strspn(at, "0123456789")] == '.';
    stamp->plain = false;
    return clock_end ? clock_end : end;
}

/* A decimal comma counts only before three digits or more, which no byte has. */
static const char *parse_count(const char *at, Stamp *stamp)
{
    static GRegex *count;
    g_autoptr(GMatchInfo) match = import_match_start(
        import_regex(
            &count, "^(?<n>\\+?\\d{1,13}(?:\\.\\d{1,18}|,\\d{3,18}(?!,\\d{1,3}\\b)|(?= ?[mu]s\\b)))"
                    "(?: ?(?<unit>[mu]?)s\\b)?(?![\\w.])"),
        at);
    g_autofree char *number = match ? import_group(match, "n") : NULL;
    if (!number || !stamp_parse_seconds(number, &stamp->time))
        return NULL;
    g_autofree char *unit = import_group(match, "unit");
    if (unit && *unit)
        stamp->time /= g_ascii_tolower(*unit) == 'm' ? 1000 : 1000000;
    stamp->kind = STAMP_SECONDS;
    stamp->relative = *at == '+';
    return end_of(match, at);
}

const char *stamp_parse(const char *at, Stamp *stamp)
{
    *stamp = (Stamp){0};
    size_t digits = strspn(at + (*at == '+'), "0123456789") + (*at == '+');
    if (digits == 0 || !at[digits] || (at[digits] == ' ' && !strchr("mu", at[digits + 1])))
        return NULL;
    const char *end = parse_date(at, stamp);
    end = end ? end : parse_clock(at, stamp);
    return end ? end : parse_count(at, stamp);
}

static bool has_year_first(const Stamp *stamp)
{
    return stamp->date[0] > 31;
}

void stamp_survey(StampClock *clock, const Stamp *stamp)
{
    if (!stamp->kind)
        return;
    clock->steps_back += stamp->kind == STAMP_SECONDS && clock->count && stamp->time < clock->last;
    clock->last = stamp->time;
    clock->count++;
    clock->padded += stamp->padded;
    clock->relative += stamp->relative;
    if (!stamp->date[0] || has_year_first(stamp))
        return;
    clock->day_first |= stamp->date[0] > 12 || stamp->dotted;
    clock->month_first |= stamp->date[1] > 12;
    clock->month_likelier |= stamp->month_first;
    clock->order_matters |= stamp->date[0] != stamp->date[1];
}

static bool month_comes_first(const StampClock *clock)
{
    return clock->month_first || (clock->month_likelier && !clock->day_first);
}

/* Seconds that keep falling are the gaps between lines. */
static bool counts_gaps(const StampClock *clock)
{
    return clock->relative * 2 > clock->count || clock->steps_back * 5 > clock->count;
}

/* False if there is no such date. */
static bool add_date(const StampClock *clock, const Stamp *stamp, int64_t *time)
{
    const int *date = stamp->date;
    int year = date[has_year_first(stamp) ? 0 : 2];
    int month = date[!has_year_first(stamp) && month_comes_first(clock) ? 0 : 1];
    int day = date[0] + date[1] + date[2] - year - month;
    int minutes = (int)MIN(*time / MINUTE, 24 * 60 - 1);
    year += year < 100 ? 2000 : 0;
    if (!g_date_valid_dmy((GDateDay)MIN(day, 32), month, (GDateYear)year))
        return false;
    g_autoptr(GDateTime) moment = (stamp->has_zone ? g_date_time_new_utc : g_date_time_new_local)(
        year, month, day, minutes / 60, minutes % 60, 0);
    int64_t seconds = moment ? g_date_time_to_unix(moment) : -1;
    if (seconds < 0 || (double)seconds >= MAX_SECONDS)
        return false;
    *time += seconds * OLED_SECOND - minutes * MINUTE - stamp->zone;
    return true;
}

int64_t stamp_time(StampClock *clock, const Stamp *stamp)
{
    int64_t time = stamp->time;
    if (!stamp->kind)
        return OLED_NO_TIME;
    if (clock->unpad && clock->padded == clock->count)
        time += time % OLED_SECOND * 999;
    if (stamp->kind == STAMP_SECONDS && counts_gaps(clock)) {
        time = clock->carry = MIN(clock->carry + time, LATEST);
    } else if (stamp->kind == STAMP_CLOCK && add_date(clock, stamp, &time)) {
        clock->carry = time - stamp->time;
    } else if (stamp->kind == STAMP_CLOCK) {
        if (clock->running && time + clock->carry < clock->last - DAY / 2)
            clock->carry = MIN(clock->carry + DAY, LATEST); /* past midnight */
        time += clock->carry;
    }
    clock->ran_back |= clock->running && time < clock->last - OLED_SECOND;
    clock->running = true;
    return clock->last = time;
}

void stamp_report(const StampClock *clock, Import *import)
{
    if (clock->order_matters && clock->day_first == clock->month_first)
        import_notice(import, "dates are taken to have the %s first",
                      month_comes_first(clock) ? "month" : "day");
    if (counts_gaps(clock))
        import_notice(import, "each time is taken for the gap since the line before");
    if (clock->ran_back)
        import_notice(import,
                      "where the times run backwards, the order is kept and the time stands still");
}
