/* SPDX-License-Identifier: GPL-2.0-or-later */
/* strace of the application, with any of its options for processes, times and descriptors. What the
 * application wrote to the port is the host's side, and what it read the display's. */
#include "oledimport/formats.h"

#include "oledimport/strace/descriptors.h"
#include "oledimport/text/hex.h"
#include "oledimport/text/stamp.h"

#include "oledimport/text/text.h"

#include <string.h>

#define UNFINISHED " <unfinished ...>"
#define YEAR (INT64_C(365) * 86400 * OLED_SECOND)

typedef struct {
    Import *import;
    GHashTable *ports;  /* the names that behave as serial ports */
    const char *chosen; /* NULL on the first pass, which only looks for the port */

    Descriptors *descriptors;
    GHashTable *unfinished; /* PID to the start of its call */
    char *cloning;          /* the PID whose clone or fork is unfinished */
    char *born;             /* the child that has spoken before that ended */
    StampClock clock;
    int64_t time;
    bool relative;
    unsigned line;
} Trace;

typedef struct {
    const char *pid;
    const char *name;
    const char *arguments;
    int64_t result;
    int64_t time; /* when its bytes were on the line */
} Call;

/* Groups: pid, pid, time, the rest. Between the last two are the gap of -r beside a time, and the
 * call's number and address. */
static char **match_line(const char *line)
{
    static GRegex *prefix;
    return import_match(
        import_regex(&prefix,
                     "^(?:\\[pid +(\\d+)(?:<[^>]*>)?\\] +|(\\d{1,7})(?:<[^>]*>)? +)?"
                     "(?:(\\d[\\d:.]+) +)?(?:\\(\\+ *[\\d.]+\\) +)?(?:\\[[ 0-9a-f?]+\\] +){0,2}"
                     "(\\w+\\(.*|<\\.\\.\\. .*|\\+\\+\\+ .*|--- .*)$"),
        line);
}

static unsigned weigh(const char *line)
{
    static GRegex *ending;
    g_auto(GStrv) parts = match_line(line);
    return parts && g_regex_match(import_regex(&ending, "\\) += (-?\\d|\\?)|<unfinished"), parts[4],
                                  0, NULL)
               ? 2
               : 0;
}

static char *string_at(const char *at, char close)
{
    g_autoptr(GByteArray) bytes = g_byte_array_sized_new(1);
    hex_unescape(at, close, bytes);
    return g_strndup((const char *)bytes->data, bytes->len);
}

static void bind_fd(Trace *trace, const Call *call, int64_t fd, const char *name)
{
    unsigned flags = (name && g_hash_table_contains(trace->ports, name) ? DESCRIPTOR_PORT : 0) |
                     (import_find(call->arguments, "CLOEXEC") ? DESCRIPTOR_CLOSES_ON_EXEC : 0);
    descriptors_bind(trace->descriptors, call->pid, (int)fd, name, flags);
}

/* What the call's first argument refers to. What -y says stands, but a port keeps the name that it
 * was opened by. */
static char *name_of(const Trace *trace, const Call *call, int64_t *fd)
{
    char *rest;
    *fd = g_ascii_strtoll(call->arguments, &rest, 10);
    const char *name = descriptors_name(trace->descriptors, call->pid, (int)*fd);
    g_autofree char *told = *rest == '<' ? string_at(rest + 1, '>') : NULL;
    if (told)
        told[strcspn(told, "<")] = '\0'; /* -yy adds the device's numbers */
    if (told && !(name && (g_str_has_prefix(told, "/dev/") ||
                           (g_str_has_prefix(name, "tcp:") && !g_str_has_prefix(told, "pipe")))))
        return g_steal_pointer(&told);
    return name ? g_strdup(name) : g_strdup_printf("fd %" G_GINT64_FORMAT, *fd);
}

static bool is_one_of(const char *name, const char *names)
{
    g_autofree char *word = g_strdup_printf(" %s ", name);
    return import_find(names, word) != NULL;
}

static bool is_port_path(const char *name)
{
    static GRegex *path;
    return g_regex_match(import_regex(&path, "^/dev/(tty[a-z]|serial|pts/|rfcomm)"), name, 0, NULL);
}

static void bind_pair(Trace *trace, const Call *call)
{
    static GRegex *pair;
    g_auto(GStrv) ends =
        import_match(import_regex(&pair, "\\[(\\d+)[^,]{0,80}, (\\d+)"), call->arguments);
    for (int i = 1; ends && i <= 2; i++)
        bind_fd(trace, call, g_ascii_strtoll(ends[i], NULL, 10), "/pipe");
}

/* An older strace prints the rate but not the format. */
static void read_settings(const char *arguments, OledLine *line)
{
    static GRegex *rate;
    static GRegex *size;
    g_auto(GStrv) baud =
        import_match(import_regex(&rate, "(?:[{=|]B|c_ospeed=)([1-9]\\d{1,7})\\b"), arguments);
    g_auto(GStrv) bits = import_match(import_regex(&size, "[=|]CS([5-8])\\b"), arguments);
    if (baud)
        line->baud = (uint32_t)g_ascii_strtoull(baud[1], NULL, 10);
    if (!bits)
        return;
    *line =
        (OledLine){line->baud, (uint8_t)(*bits[1] - '0'), 'N', strstr(arguments, "CSTOPB") ? 2 : 1};
    if (strstr(arguments, "PARENB"))
        line->parity =
            (strstr(arguments, "CMSPAR") ? "SM" : "EO")[strstr(arguments, "PARODD") != NULL];
}

static void follow_descriptors(Trace *trace, const Call *call)
{
    static GRegex *port;
    const char *quote = strchr(call->arguments, '"');
    int64_t fd;
    g_autofree char *name = NULL;
    if (is_one_of(call->name, " open openat openat2 ") && quote) {
        name = string_at(quote + 1, '"');
        if (is_port_path(name))
            g_hash_table_add(trace->ports, g_strdup(name));
        bind_fd(trace, call, call->result, name);
        return;
    }
    name = name_of(trace, call, &fd);
    if (is_one_of(call->name, " dup dup2 dup3 ") ||
        (is_one_of(call->name, " fcntl ") && import_find(call->arguments, "F_DUPFD"))) {
        bind_fd(trace, call, call->result, name);
    } else if (is_one_of(call->name, " close ")) {
        bind_fd(trace, call, fd, NULL);
    } else if (is_one_of(call->name, " socket accept accept4 eventfd eventfd2 signalfd4 "
                                     "timerfd_create inotify_init1 memfd_create creat ")) {
        bind_fd(trace, call, call->result, NULL);
    } else if (is_one_of(call->name, " pipe pipe2 socketpair ")) {
        bind_pair(trace, call);
    } else if (is_one_of(call->name, " execve execveat ")) {
        descriptors_exec(trace->descriptors, call->pid);
    } else if (is_one_of(call->name, " ioctl ") && fd > 2 &&
               import_find(call->arguments, "TCSETS")) {
        g_hash_table_add(trace->ports, g_strdup(name));
        if (!descriptors_name(trace->descriptors, call->pid, (int)fd))
            bind_fd(trace, call, fd, name);
        if (g_strcmp0(name, trace->chosen) == 0)
            read_settings(call->arguments, &trace->import->line);
    } else if (is_one_of(call->name, " connect ")) {
        g_auto(GStrv) parts =
            import_match(import_regex(&port, "port=htons\\((\\d+)\\)"), call->arguments);
        g_autofree char *peer = parts ? g_strconcat("tcp:", parts[1], NULL) : NULL;
        if (g_strcmp0(peer, "tcp:4223") == 0)
            g_hash_table_add(trace->ports, g_strdup(peer));
        bind_fd(trace, call, fd, peer);
    }
}

static bool take_transfer(Trace *trace, const Call *call, OledDir dir, GError **error)
{
    Import *import = trace->import;
    int64_t fd;
    uint32_t source;
    g_autofree char *name = name_of(trace, call, &fd);
    g_autofree char *number = g_strdup_printf("%" G_GINT64_FORMAT, fd);
    if (!trace->chosen) {
        if (fd > 2 && is_port_path(name))
            g_hash_table_add(trace->ports, g_strdup(name));
        bool candidate = g_hash_table_contains(trace->ports, name) || (fd > 2 && *name != '/');
        return !candidate || import_source(import, (ImportSource){.name = name}, &source, error);
    }
    if (strcmp(name, trace->chosen) != 0 && strcmp(number, trace->chosen) != 0)
        return true;

    /* A vector has a string for each buffer; sendto and recvfrom may have an address after theirs.
     */
    bool vector = import_find(call->arguments, "iov_base") != NULL;
    const char *marker = vector ? "iov_base=\"" : "\"";
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    for (const char *at = import_find(call->arguments, marker); at;) {
        at = hex_unescape(at + strlen(marker), '"', bytes);
        at = vector && !g_str_has_prefix(at, "...") ? import_find(at, marker) : NULL;
    }
    ImportPiece piece = {call->time, .source = OLED_NONE, .dir = dir};
    uint64_t len = (uint64_t)call->result;
    import_add(import, piece, bytes->data, MIN(bytes->len, len));
    if (bytes->len >= len)
        return true;
    g_autofree char *why =
        g_strdup_printf("strace cut this string short, at %u of %" G_GUINT64_FORMAT
                        " bytes; trace again with -s 65535",
                        bytes->len, len);
    return import_cut_short(import, piece, len - bytes->len, trace->line, why, error);
}

/* Seconds that are no date are the gaps of -r. */
static void read_time(Trace *trace, const char *text)
{
    Stamp stamp = {.kind = STAMP_SECONDS};
    if (strchr(text, ':') ? !stamp_parse(text, &stamp) : !stamp_parse_seconds(text, &stamp.time))
        return;
    if (stamp.kind == STAMP_SECONDS && stamp.time < YEAR) {
        trace->relative = true;
        trace->time = MIN(MAX(trace->time, 0) + stamp.time, 100 * YEAR);
    } else {
        trace->time = stamp_time(&trace->clock, &stamp);
    }
}

/* Joins the two halves of a call that another thread interrupted. NULL if it is not whole yet. */
static char *whole_call(Trace *trace, const char *pid, const char *text)
{
    if (g_str_has_suffix(text, UNFINISHED)) {
        g_hash_table_insert(trace->unfinished, g_strdup(pid),
                            g_strndup(text, strlen(text) - strlen(UNFINISHED)));
        return NULL;
    }
    if (*text != '<')
        return g_ascii_isalpha(*text) ? g_strdup(text) : NULL;
    const char *start = g_hash_table_lookup(trace->unfinished, pid);
    const char *rest = strchr(text, '>');
    char *call = start && rest ? g_strconcat(start, rest + 1, NULL) : NULL;
    g_hash_table_remove(trace->unfinished, pid);
    return call;
}

/* A call is dated by its start, and a read has its bytes at its end, which -T gives. */
static int64_t duration_in(const char *result)
{
    const char *start = strrchr(result, '<');
    g_autofree char *seconds = start ? g_strndup(start + 1, strcspn(start + 1, ">")) : NULL;
    int64_t duration;
    return seconds && stamp_parse_seconds(seconds, &duration) ? CLAMP(duration, 0, YEAR) : 0;
}

static bool is_clone(const char *call)
{
    return g_str_has_prefix(call, "clone") || g_str_has_prefix(call, "fork") ||
           g_str_has_prefix(call, "vfork");
}

static bool start_child(Trace *trace, const char *parent, const char *child, const char *call,
                        GError **error)
{
    return descriptors_clone(trace->descriptors, parent, child, import_find(call, "CLONE_FILES")) ||
           import_fail(trace->import, trace->line, error,
                       "too many processes with too many descriptors; trace the application alone");
}

static bool end_clone(Trace *trace, const Call *call, GError **error)
{
    g_autofree char *child = g_strdup_printf("%" G_GINT64_FORMAT, call->result);
    g_autofree char *born = g_steal_pointer(&trace->born);
    g_clear_pointer(&trace->cloning, g_free);
    return g_strcmp0(child, born) == 0 || descriptors_knows(trace->descriptors, child) ||
           start_child(trace, call->pid, child, call->arguments, error);
}

/* A child may speak before its parent's call has returned. */
static bool meet(Trace *trace, const char *pid, const char *text, GError **error)
{
    const char *call =
        trace->cloning ? g_hash_table_lookup(trace->unfinished, trace->cloning) : NULL;
    if (call && !trace->born && *text != '<' && !descriptors_knows(trace->descriptors, pid)) {
        trace->born = g_strdup(pid);
        if (!start_child(trace, trace->cloning, pid, call, error))
            return false;
    }
    if (is_clone(text) && g_str_has_suffix(text, UNFINISHED)) {
        g_free(trace->cloning);
        trace->cloning = g_strdup(pid);
    }
    if (*text == '+')
        descriptors_exit(trace->descriptors, pid);
    return true;
}

static bool read_call(Trace *trace, const char *pid, char *text, bool resumed, GError **error)
{
    char *open = strchr(text, '(');
    const char *equals = g_strrstr(text, " = ");
    if (!open)
        return true;
    *open = '\0';
    bool writes = is_one_of(text, " write writev send sendto sendmsg ");
    bool reads =
        is_one_of(text, " read readv recv recvfrom recvmsg ") && !import_find(open + 1, "MSG_PEEK");
    if (!equals || equals < open)
        return !(writes || reads) || !trace->chosen ||
               import_cut_short(
                   trace->import, (ImportPiece){trace->time, .source = OLED_NONE, .dir = reads}, 0,
                   trace->line, "this call has no result, so the trace is cut short", error);
    Call call = {pid, text, open + 1, equals[3] == '?' ? -1 : g_ascii_strtoll(equals + 3, NULL, 10),
                 trace->time};
    if (reads && !resumed && call.time != OLED_NO_TIME)
        call.time += duration_in(equals);
    if (is_clone(text) && call.result > 0)
        return end_clone(trace, &call, error);
    if (writes || reads)
        return call.result <= 0 ||
               take_transfer(trace, &call, writes ? OLED_HOST : OLED_DISPLAY, error);
    if (call.result >= 0 || is_one_of(text, " connect "))
        follow_descriptors(trace, &call);
    return true;
}

static bool read_line(Trace *trace, const char *line, GError **error)
{
    g_auto(GStrv) parts = match_line(line);
    if (parts) {
        const char *pid = *parts[1] ? parts[1] : parts[2];
        read_time(trace, parts[3]);
        if (!meet(trace, pid, parts[4], error))
            return false;
        g_autofree char *call = whole_call(trace, pid, parts[4]);
        return !call || read_call(trace, pid, call, *parts[4] == '<', error);
    }
    if (!trace->chosen || !*line || g_str_has_prefix(line, "strace: "))
        return true;
    /* The application's own output is mixed in, unless strace had -o. */
    static GRegex *broken;
    if (g_regex_match(import_regex(&broken, "\\\\x|\", \\d+\\) += \\d"), line, 0, NULL))
        return import_fail(trace->import, trace->line, error,
                           "other output has broken into this call; trace again with -o FILE");
    import_skip(trace->import, trace->line);
    return true;
}

static bool read_pass(Import *import, GHashTable *ports, const char *chosen, const ImportText *text,
                      GError **error)
{
    g_autoptr(Descriptors) descriptors = descriptors_new();
    g_autoptr(GHashTable) unfinished =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    Trace trace = {import, ports, chosen, descriptors, unfinished, .time = OLED_NO_TIME};
    bool read = true;
    for (trace.line = 1; read && trace.line <= text->lines->len; trace.line++) {
        import_at_line(import, trace.line, text->lines->len);
        read = read_line(&trace, import_line(text, trace.line), error);
    }
    if (chosen && trace.relative)
        import_notice(import, "each time is taken for the gap since the call before, as with -r");
    g_free(trace.cloning);
    g_free(trace.born);
    return read;
}

/* NULL on an error. */
static char *choose_port(Import *import, GHashTable *ports, GError **error)
{
    g_autoptr(GString) list = g_string_new(NULL);
    bool any_port = false;
    unsigned count = 0;
    for (unsigned i = 0; i < import->sources->len; i++)
        any_port |= g_hash_table_contains(ports, import_source_at(import, i)->name);
    for (unsigned i = 0; i < import->sources->len; i++) {
        const char *name = import_source_at(import, i)->name;
        if ((!any_port || g_hash_table_contains(ports, name)) && ++count <= 16)
            g_string_append_printf(list, "%s%s", list->len ? ", " : "", name);
    }
    import_forget_sources(import);
    if (count != 1) {
        oled_fail(error, "%s shows %s%s; name the display's port with --port PATH or --port FD",
                  import->path, count ? "traffic on " : "no traffic on a serial port", list->str);
        return NULL;
    }
    import_notice(import, "the port is taken to be %s", list->str);
    return g_strdup(list->str);
}

static bool read_strace(Import *import, const ImportText *text, GError **error)
{
    g_autoptr(GHashTable) ports = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autofree char *chosen = g_strdup(import->given.port);
    if (chosen)
        g_hash_table_add(ports, g_strdup(chosen));
    else if (read_pass(import, ports, NULL, text, error))
        chosen = choose_port(import, ports, error);
    return chosen && read_pass(import, ports, chosen, text, error);
}

const ImportFormat import_strace = {"strace", weigh, read_strace};
