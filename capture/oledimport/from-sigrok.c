/* SPDX-License-Identifier: GPL-2.0-or-later */
/* sigrok sessions. sigrok-cli decodes the UART, a wire at a time. */
#include "oledimport/import.h"

#include "common/system.h"
#include "common/user.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void set_up_child(void *fd)
{
    dup2(GPOINTER_TO_INT(fd), STDIN_FILENO);
    oled_shed_root(NULL);
}

static char *run_sigrok(const Import *import, int fd, const char *const *arguments, GError **error)
{
    g_auto(GStrv) environment = oled_helper_environment();
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    g_strv_builder_add_many(builder, "sigrok-cli", "-i", "/proc/self/fd/0", NULL);
    g_strv_builder_addv(builder, (const char **)arguments);
    g_auto(GStrv) words = g_strv_builder_end(builder);
    g_autofree char *output = NULL;
    g_autofree char *complaint = NULL;
    int status;
    if (!g_spawn_sync("/", words, environment, G_SPAWN_SEARCH_PATH, set_up_child,
                      GINT_TO_POINTER(fd), &output, &complaint, &status, NULL)) {
        oled_fail(error, "%s is a sigrok session, which needs sigrok-cli; install it",
                  import->path);
        return NULL;
    }
    if (status != 0 || (!*output && *complaint)) {
        oled_fail(error, "sigrok-cli cannot read %s: %.200s", import->path, g_strstrip(complaint));
        return NULL;
    }
    return g_steal_pointer(&output);
}

static const char *parity_name(char parity)
{
    static const char *const names[] = {"none", "even", "odd", "one", "zero"};
    return names[strcspn("NEOM", (char[]){parity, 0})];
}

/* An error is annotated after its byte. A bad start bit has no byte. */
static void add_annotation(Import *import, ImportPiece piece, const char *text, bool follows_byte)
{
    ImportPiece *last =
        follows_byte ? &g_array_index(import->pieces, ImportPiece, import->pieces->len - 1) : NULL;
    guint64 value;
    if (strlen(text) == 2 && g_ascii_string_to_unsigned(text, 16, 0, 255, &value, NULL)) {
        import_add(import, piece, (uint8_t[]){(uint8_t)value}, 1);
        return;
    }
    piece.event = g_str_has_prefix(text, "Break") ? OLED_EVENT_BREAK : OLED_EVENT_LINE_ERROR;
    if (piece.event == OLED_EVENT_LINE_ERROR)
        piece.detail = g_str_has_prefix(text, "Parity") ? OLED_ERROR_PARITY : OLED_ERROR_FRAMING;
    if (last && piece.event == OLED_EVENT_LINE_ERROR) {
        last->event = piece.event;
        last->detail |= piece.detail;
    } else {
        import_add(import, piece, NULL, 0);
    }
}

bool import_sigrok_annotations(Import *import, char *output, double rate, OledDir dir,
                               GError **error)
{
    static GRegex *annotation;
    double bit = rate / import->line.baud;
    double last_end = -1e18;
    char *rest = NULL;
    for (char *line = strtok_r(output, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        g_auto(GStrv) parts =
            import_match(import_regex(&annotation, "^(\\d+)-(\\d+) uart-1: (.+)$"), line);
        if (!parts)
            return oled_fail(error, "sigrok-cli printed something unexpected: %.80s", line);
        double end = g_ascii_strtod(parts[2], NULL);
        ImportPiece piece = {(int64_t)(MIN(end / rate, 1e9) * (double)OLED_SECOND),
                             .source = OLED_NONE, .dir = dir};
        add_annotation(import, piece, parts[3],
                       g_ascii_strtod(parts[1], NULL) < last_end + bit / 2);
        last_end = end;
    }
    return true;
}

static bool decode_wire(Import *import, int fd, double rate, const char *channel, OledDir dir,
                        GError **error)
{
    if (strpbrk(channel, ":,="))
        return oled_fail(error, "sigrok-cli cannot select a channel named \"%s\"; rename it",
                         channel);
    g_autofree char *decoder =
        g_strdup_printf("uart:rx=%s:baudrate=%u:data_bits=%u:parity=%s", channel, import->line.baud,
                        import->line.data_bits, parity_name(import->line.parity));
    const char *const arguments[] = {"-P",
                                     decoder,
                                     "-A",
                                     "uart=rx-data:rx-warnings:rx-parity-err:rx-break",
                                     "--protocol-decoder-samplenum",
                                     NULL};
    g_autofree char *output = run_sigrok(import, fd, arguments, error);
    return output && import_sigrok_annotations(import, output, rate, dir, error);
}

static const char *find_channel(const GPtrArray *channels, const char *name)
{
    for (unsigned i = 0; i < channels->len; i++)
        if (g_ascii_strcasecmp(g_ptr_array_index(channels, i), name) == 0)
            return g_ptr_array_index(channels, i);
    return NULL;
}

static double read_session(const char *report, GPtrArray *channels, GString *names)
{
    static GRegex *channel;
    g_auto(GStrv) lines = g_strsplit(report, "\n", -1);
    double rate = 0;
    for (char **line = lines; *line; line++) {
        g_auto(GStrv) parts = import_match(import_regex(&channel, "^- (.+): logic$"), *line);
        if (g_str_has_prefix(*line, "Samplerate: "))
            rate = g_ascii_strtod(*line + strlen("Samplerate: "), NULL);
        if (parts) {
            g_string_append_printf(names, "%s%s", channels->len ? ", " : "", parts[1]);
            g_ptr_array_add(channels, g_strdup(parts[1]));
        }
    }
    return rate;
}

static bool decode_session(Import *import, int fd, GError **error)
{
    g_autofree char *report = run_sigrok(import, fd, (const char *const[]){"--show", NULL}, error);
    if (!report)
        return false;
    g_autoptr(GPtrArray) channels = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GString) names = g_string_new(NULL);
    double rate = read_session(report, channels, names);
    if (!(rate >= 1))
        return oled_fail(error, "%s has no sample rate", import->path);
    if (!import->line.baud)
        return oled_fail(
            error, "%s is a sigrok session; give the line's rate with --baud, or name --protocol",
            import->path);

    bool named = import->host || import->display || import->port;
    const char *const wanted[OLED_WIRES] = {named ? import->host : "TX",
                                            named ? import->display : "RX", import->port};
    bool any = false;
    for (OledDir wire = OLED_HOST; wire < OLED_WIRES; wire++) {
        const char *channel = wanted[wire] ? find_channel(channels, wanted[wire]) : NULL;
        if (named && wanted[wire] && !channel)
            return oled_fail(error, "%s has no channel \"%s\"; it has %s", import->path,
                             wanted[wire], names->str);
        if (channel && !named)
            import_notice(import, "\"%s\" is taken for the %s's wire", channel,
                          wire == OLED_HOST ? "host" : "display");
        if (channel && !decode_wire(import, fd, rate, channel,
                                    wire == OLED_UNKNOWN ? import->direction : wire, error))
            return false;
        any |= channel != NULL;
    }
    if (!any)
        return oled_fail(error,
                         "%s has the channels %s; name the UART's with --host and --display, or a "
                         "single one with --port",
                         import->path, names->str);
    if (import->pieces->len == 0)
        return oled_fail(error, "%s has no UART traffic on those channels", import->path);
    import->recut = true;
    import_sort(import);
    return true;
}

/* sigrok-cli opens the file anew, and is not root, so it gets a nameless copy that it may read. */
bool import_sigrok(Import *import, int fd, GError **error)
{
    if (geteuid() != 0)
        return decode_session(import, fd, error);
    lseek(fd, 0, SEEK_SET);
    int copy = oled_spool(fd, import->path, error);
    if (copy < 0)
        return false;
    fchmod(copy, 0444);
    bool decoded = decode_session(import, copy, error);
    close(copy);
    return decoded;
}
