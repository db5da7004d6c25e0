/* SPDX-License-Identifier: GPL-2.0-or-later */
/* strace -xx of the application, with any of -f, -t, -tt, -ttt and -y. What the application wrote
 * to the port is the host's side, and what it read the display's. */
#include "oledimport/import.h"

#include <string.h>

#define DAY (86400 * OLED_SECOND)
#define UNFINISHED " <unfinished ...>"

typedef struct {
    Import *import;
    GHashTable *names;      /* "PID FD" and "FD" to what is open there */
    GHashTable *ports;      /* the names that behave as serial ports */
    GHashTable *unfinished; /* PID to the start of its call */
    int64_t time;
    int64_t days;
    const char *chosen; /* NULL on the first pass, which only looks for the port */
    unsigned line;
} Trace;

typedef struct {
    const char *pid;
    const char *name;
    const char *arguments;
    int64_t result;
} Call;

/* Groups: pid, pid, time, the rest. */
static char **match_line(const char *line)
{
    static GRegex *prefix;
    return import_match(import_regex(&prefix,
                                     "^(?:\\[pid +(\\d+)\\] +|(\\d+) +)?(?:(\\d[\\d:.]+) +)?"
                                     "(\\w+\\(.*|<\\.\\.\\. .*|\\+\\+\\+ .*|--- .*)$"),
                        line);
}

static bool recognise(const char *line)
{
    static GRegex *ending;
    g_auto(GStrv) parts = match_line(line);
    return parts && g_regex_match(import_regex(&ending, "\\) += (-?\\d|\\?)|<unfinished"), parts[4],
                                  0, NULL);
}

/* Appends the C string that ends at `close`. Returns what follows it. */
static const char *unescape(const char *at, char close, GByteArray *out)
{
    while (*at && *at != close) {
        uint8_t byte = (uint8_t)*at++;
        const char *named = byte == '\\' && *at ? strchr("tnvfr", *at) : NULL;
        if (named) {
            byte = (uint8_t)("\t\n\v\f\r"[strcspn("tnvfr", (char[]){*at++, 0})]);
        } else if (byte == '\\' && g_ascii_tolower(at[0]) == 'x' && g_ascii_isxdigit(at[1]) &&
                   g_ascii_isxdigit(at[2])) {
            byte = (uint8_t)(g_ascii_xdigit_value(at[1]) * 16 + g_ascii_xdigit_value(at[2]));
            at += 3;
        } else if (byte == '\\' && *at >= '0' && *at <= '7') {
            byte = 0;
            for (int i = 0; i < 3 && *at >= '0' && *at <= '7'; i++)
                byte = (uint8_t)(byte * 8 + *at++ - '0');
        } else if (byte == '\\' && *at) {
            byte = (uint8_t)*at++;
        }
        g_byte_array_append(out, &byte, 1);
    }
    return *at ? at + 1 : at;
}

static char *string_at(const char *at, char close)
{
    g_autoptr(GByteArray) bytes = g_byte_array_sized_new(1);
    unescape(at, close, bytes);
    return g_strndup((const char *)bytes->data, bytes->len);
}

/* A NULL name closes the descriptor. Threads and children share a port that another opened. */
static void bind_fd(Trace *trace, const Call *call, int64_t fd, const char *name)
{
    g_autofree char *copy = g_strdup(name);
    char *own = g_strdup_printf("%s %" G_GINT64_FORMAT, call->pid, fd);
    const char *shared = strchr(own, ' ');
    if (copy && g_hash_table_contains(trace->ports, copy))
        g_hash_table_insert(trace->names, g_strdup(shared), g_strdup(copy));
    g_hash_table_insert(trace->names, own,
                        copy ? g_strdup(copy) : g_strdup_printf("fd %" G_GINT64_FORMAT, fd));
}

/* What the call's first argument refers to. */
static char *name_of(const Trace *trace, const Call *call, int64_t *fd)
{
    char *rest;
    *fd = g_ascii_strtoll(call->arguments, &rest, 10);
    g_autofree char *own = g_strdup_printf("%s %" G_GINT64_FORMAT, call->pid, *fd);
    const char *name = g_hash_table_lookup(trace->names, own);
    if (!name)
        name = g_hash_table_lookup(trace->names, strchr(own, ' '));
    if (*rest == '<' && (!name || g_str_has_prefix(name, "fd "))) /* -y */
        return string_at(rest + 1, '>');
    return name ? g_strdup(name) : g_strdup_printf("fd %" G_GINT64_FORMAT, *fd);
}

static bool is_one_of(const char *name, const char *names)
{
    g_autofree char *word = g_strdup_printf(" %s ", name);
    return strcasestr(names, word) != NULL;
}

static bool is_port_path(const char *name)
{
    static GRegex *path;
    return g_regex_match(import_regex(&path, "^/dev/(tty[a-z]|serial|pts/|rfcomm)"), name, 0, NULL);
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
        (is_one_of(call->name, " fcntl ") && strcasestr(call->arguments, "F_DUPFD"))) {
        bind_fd(trace, call, call->result, name);
    } else if (is_one_of(call->name, " close ")) {
        bind_fd(trace, call, fd, NULL);
    } else if (is_one_of(call->name, " ioctl ") && fd > 2 &&
               strcasestr(call->arguments, "TCSETS")) {
        g_hash_table_add(trace->ports, g_strdup(name));
        bind_fd(trace, call, fd, name);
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
        return !candidate || import_source(import, name, &source, error);
    }
    if (strcmp(name, trace->chosen) != 0 && strcmp(number, trace->chosen) != 0)
        return true;

    /* A vector has a string for each buffer; sendto and recvfrom may have an address after theirs.
     */
    bool vector = strcasestr(call->arguments, "iov_base") != NULL;
    const char *marker = vector ? "iov_base=\"" : "\"";
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    for (const char *at = strcasestr(call->arguments, marker); at;) {
        at = unescape(at + strlen(marker), '"', bytes);
        at = vector && !g_str_has_prefix(at, "...") ? strcasestr(at, marker) : NULL;
    }
    ImportPiece piece = {trace->time, .source = OLED_NONE, .dir = dir};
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

static void read_time(Trace *trace, const char *text)
{
    g_auto(GStrv) parts = g_strsplit(text, ":", 3);
    int64_t time = 0;
    for (char **part = parts; *part; part++) {
        int64_t unit;
        if (!import_parse_seconds(*part, &unit) || (parts[1] && unit > 61 * OLED_SECOND))
            return;
        time = time * 60 + unit;
    }
    if (!parts[0])
        return;
    if (parts[1] && trace->time != IMPORT_NO_TIME && time + trace->days < trace->time - DAY / 2 &&
        trace->days < 365 * DAY)
        trace->days += DAY; /* past midnight */
    trace->time = time + trace->days;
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

static bool read_call(Trace *trace, const char *pid, char *text, GError **error)
{
    char *open = strchr(text, '(');
    const char *equals = g_strrstr(text, " = ");
    if (!open)
        return true;
    *open = '\0';
    bool writes = is_one_of(text, " write writev send sendto sendmsg ");
    bool reads =
        is_one_of(text, " read readv recv recvfrom recvmsg ") && !strcasestr(open + 1, "MSG_PEEK");
    if (!equals || equals < open)
        return !(writes || reads) || !trace->chosen ||
               import_cut_short(
                   trace->import, (ImportPiece){trace->time, .source = OLED_NONE, .dir = reads}, 0,
                   trace->line, "this call has no result, so the trace is cut short", error);
    Call call = {pid, text, open + 1,
                 equals[3] == '?' ? -1 : g_ascii_strtoll(equals + 3, NULL, 10)};
    if (writes || reads)
        return call.result <= 0 ||
               take_transfer(trace, &call, writes ? OLED_HOST : OLED_DISPLAY, error);
    if (call.result >= 0 || is_one_of(text, " connect "))
        follow_descriptors(trace, &call);
    return true;
}

static bool read_pass(Trace *trace, const ImportText *text, GError **error)
{
    g_hash_table_remove_all(trace->names);
    g_hash_table_remove_all(trace->unfinished);
    trace->time = IMPORT_NO_TIME;
    trace->days = 0;
    unsigned foreign = 0;
    for (trace->line = 1; trace->line <= text->lines->len; trace->line++) {
        const char *line = import_line(text, trace->line);
        g_auto(GStrv) parts = match_line(line);
        if (!parts) {
            /* The application's own output is mixed in, unless strace had -o. */
            if (trace->chosen && strcasestr(line, "\\x"))
                return import_fail(
                    trace->import, trace->line, error,
                    "other output has broken into this call; trace again with -o FILE");
            foreign += *line && !g_str_has_prefix(line, "strace: ");
            continue;
        }
        const char *pid = *parts[1] ? parts[1] : parts[2];
        read_time(trace, parts[3]);
        g_autofree char *call = whole_call(trace, pid, parts[4]);
        if (call && !read_call(trace, pid, call, error))
            return false;
    }
    if (foreign && trace->chosen)
        import_notice(trace->import, "%u line%s not from strace and passed over", foreign,
                      foreign == 1 ? " is" : "s are");
    return true;
}

static bool choose_port(Trace *trace, GError **error)
{
    const Import *import = trace->import;
    g_autoptr(GString) list = g_string_new(NULL);
    bool any_port = false;
    unsigned count = 0;
    for (unsigned i = 0; i < import->sources->len; i++)
        any_port |= g_hash_table_contains(trace->ports, g_ptr_array_index(import->sources, i));
    for (unsigned i = 0; i < import->sources->len; i++) {
        const char *name = g_ptr_array_index(import->sources, i);
        if (any_port && !g_hash_table_contains(trace->ports, name))
            continue;
        trace->chosen = name;
        if (++count <= 16)
            g_string_append_printf(list, "%s%s", list->len ? ", " : "", name);
    }
    if (count != 1)
        return oled_fail(
            error, "%s shows %s%s; name the display's port with --port PATH or --port FD",
            import->path, count ? "traffic on " : "no traffic on a serial port", list->str);
    import_notice(trace->import, "the port is taken to be %s", trace->chosen);
    return true;
}

static bool read_strace(Import *import, const ImportText *text, GError **error)
{
    g_autoptr(GHashTable) names = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    g_autoptr(GHashTable) ports = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GHashTable) unfinished =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    Trace trace = {import, names, ports, unfinished, .chosen = import->port};
    if (import->port)
        g_hash_table_add(ports, g_strdup(import->port));
    else if (!read_pass(&trace, text, error) || !choose_port(&trace, error))
        return false;
    return read_pass(&trace, text, error);
}

const ImportFormat import_strace = {"strace", recognise, read_strace};
