/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/text/stamp.h"

#include <math.h>
#include <string.h>

#define MAX_SECONDS 4e9 /* a pcap timestamp holds 32 bits */
#define LATEST ((int64_t)MAX_SECONDS * OLED_SECOND)
#define DIGITS "0123456789"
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

/* Takes from `fewest` to `most` digits, unless there are fewer or more. */
static bool take_number(const char **at, int fewest, int most, int *value)
{
    int count = 0;
    for (*value = 0; count < most && g_ascii_isdigit((*at)[count]); count++)
        *value = *value * 10 + (*at)[count] - '0';
    if (count < fewest || g_ascii_isdigit((*at)[count]))
        return false;
    *at += count;
    return true;
}

static bool take(const char **at, char character)
{
    bool there = g_ascii_tolower(**at) == character;
    *at += there;
    return there;
}

/* After a comma or a colon there must be three digits, or else it may be a byte. Zephyr writes
 * .396,000 for microseconds. */
static bool take_fraction(const char **at, Stamp *stamp)
{
    const char *start = *at + 1;
    const char *end = start;
    int value;
    bool dot = **at == '.';
    if ((!dot && **at != ',' && **at != ':') || !take_number(&end, dot ? 1 : 3, 9, &value) ||
        (!dot && g_ascii_isxdigit(*end)))
        return false;
    int64_t unit = OLED_SECOND;
    for (const char *digit = start; digit < end; digit++)
        unit /= 10;
    stamp->time += value * unit;
    stamp->padded = unit == 1 && value < 1000000;
    const char *more = end + 1;
    if (dot && unit == OLED_MS && *end == ',' && take_number(&more, 3, 3, &value) && *more == ']') {
        stamp->time += value * OLED_US;
        end = more;
    }
    *at = end;
    return true;
}

static bool take_half_day(const char **at, Stamp *stamp)
{
    const char *word = *at + (**at == ' ');
    bool after_noon = take(&word, 'p');
    if ((!after_noon && !take(&word, 'a')) || !take(&word, 'm') || g_ascii_isalnum(*word))
        return false;
    stamp->time = stamp->time % (12 * HOUR) + (after_noon ? 12 * HOUR : 0);
    *at = word;
    return true;
}

static bool take_zone(const char **at, Stamp *stamp)
{
    const char *zone = *at + (**at == ' ');
    if (g_ascii_tolower(**at) == 'z' && !g_ascii_isalnum((*at)[1]))
        return take(at, 'z');
    int sign = take(&zone, '+') ? 1 : -take(&zone, '-');
    int hours;
    int minutes;
    if (sign && take_number(&zone, 4, 4, &minutes)) {
        hours = minutes / 100;
        minutes %= 100;
    } else if (!sign || !take_number(&zone, 2, 2, &hours) || !take(&zone, ':') ||
               !take_number(&zone, 2, 2, &minutes)) {
        return false;
    }
    if (hours > 19 || minutes > 59 || *zone == '.')
        return false;
    stamp->zone = sign * (hours * HOUR + minutes * MINUTE);
    *at = zone;
    return true;
}

/* As in 10:15:32:4C, which is four bytes. */
static bool goes_on_as_bytes(const char *at)
{
    return g_ascii_isxdigit(*at) || ((*at == ':' || *at == '-') && g_ascii_isxdigit(at[1]) &&
                                     g_ascii_isxdigit(at[2]) && strchr(":-", at[3]));
}

/* H:MM:SS with all that may follow it, M:SS.fraction, or H:MM. */
static const char *parse_clock(const char *at, Stamp *stamp)
{
    Stamp clock = {.kind = STAMP_CLOCK};
    int first;
    int second;
    int third;
    if (!take_number(&at, 1, 2, &first) || !take(&at, ':') || !take_number(&at, 2, 2, &second) ||
        second > 59)
        return NULL;
    clock.time =
        first * (*at == '.' ? MINUTE : HOUR) + second * (*at == '.' ? OLED_SECOND : MINUTE);
    bool valid = first < 24;
    if (*at == '.') {
        valid = take_fraction(&at, &clock);
    } else if (take(&at, ':')) {
        valid &= take_number(&at, 2, 2, &third) && third < 70;
        clock.time += third * OLED_SECOND;
        bool fraction = take_fraction(&at, &clock);
        clock.month_first = take_half_day(&at, &clock);
        clock.has_zone = take_zone(&at, &clock);
        clock.plain = !fraction && !clock.month_first && !clock.has_zone;
        valid &= !goes_on_as_bytes(at);
    } else {
        clock.plain = true;
        valid &= *at && strchr(" \t])", *at);
    }
    if (valid)
        *stamp = clock;
    return valid ? at : NULL;
}

static const char *parse_date(const char *at, Stamp *stamp)
{
    int date[3];
    if (!take_number(&at, 4, 4, &date[0]) && !take_number(&at, 1, 2, &date[0]))
        return NULL;
    char mark = *at;
    if (!mark || !strchr("-/.", *at++) || !take_number(&at, 1, 2, &date[1]) || !take(&at, mark) ||
        (!take_number(&at, 4, 4, &date[2]) && !take_number(&at, 1, 2, &date[2])) ||
        g_ascii_isxdigit(*at))
        return NULL;
    const char *clock_end = parse_clock(at + MIN(strspn(at, " \t,;_T-"), 3), stamp);
    if (!clock_end && MAX(date[0], date[2]) < 1970) /* bytes between dashes */
        return NULL;
    stamp->kind = STAMP_CLOCK;
    memcpy(stamp->date, date, sizeof date);
    stamp->dotted = mark == '.';
    stamp->plain = false;
    return clock_end ? clock_end : at;
}

/* Seconds with decimals, or a number with a unit. A decimal comma counts only before three digits
 * or more, which no byte has. */
static const char *parse_count(const char *at, Stamp *stamp)
{
    const char *end = at + 1 + strspn(at + 1, DIGITS);
    size_t decimals = *end == '.' || *end == ',' ? strspn(end + 1, DIGITS) : 0;
    const char *next = end + 1 + decimals;
    if (*end == ',' &&
        (decimals < 3 || (*next == ',' && g_ascii_isdigit(next[1]) &&
                          strspn(next + 1, DIGITS) <= 3 && !g_ascii_isalpha(next[2]))))
        decimals = 0;
    end = decimals ? next : end;
    const char *unit = end + (*end == ' ');
    int64_t part = take(&unit, 'm') ? 1000 : 1;
    part = part == 1 && take(&unit, 'u') ? 1000000 : part;
    if (!take(&unit, 's') || g_ascii_isalnum(*unit)) {
        part = 1;
        unit = end;
    }
    if ((!decimals && part == 1) || g_ascii_isalnum(*unit) || *unit == '_' || *unit == '.')
        return NULL;
    g_autofree char *number = g_strndup(at, (size_t)(end - at));
    if (!stamp_parse_seconds(number, &stamp->time))
        return NULL;
    stamp->time /= part;
    stamp->kind = STAMP_SECONDS;
    stamp->relative = *at == '+';
    return unit;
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
static bool add_date(StampClock *clock, const Stamp *stamp, int64_t *time)
{
    const int *date = stamp->date;
    int year = date[has_year_first(stamp) ? 0 : 2];
    int month = date[!has_year_first(stamp) && month_comes_first(clock) ? 0 : 1];
    int day = date[0] + date[1] + date[2] - year - month;
    int minutes = (int)MIN(*time / MINUTE, 24 * 60 - 1);
    year += year < 100 ? 2000 : 0;
    if (!g_date_valid_dmy((GDateDay)MIN(day, 32), month, (GDateYear)year))
        return false;
    int key[] = {year, month, day, minutes, stamp->has_zone};
    if (memcmp(key, clock->minute, sizeof key) != 0) {
        g_autoptr(GDateTime) moment =
            (stamp->has_zone ? g_date_time_new_utc : g_date_time_new_local)(
                year, month, day, minutes / 60, minutes % 60, 0);
        clock->minute_start = moment ? g_date_time_to_unix(moment) : -1;
        memcpy(clock->minute, key, sizeof key);
    }
    int64_t seconds = clock->minute_start;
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
        import_notice(import, "the times run backwards in places. Those lines keep their order, "
                              "and get the time of the line before");
}
