/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/directions.h"

#include "framing/evidence.h"

#define LEFT_OUT OLED_WIRES
#define LISTED 16
/* So many bytes are tried on each protocol. In bits of evidence, they must show this much, and this
 * much more than with the wires exchanged. */
#define TRIED 4096
#define FIT 24
#define LEAD 16
#define ANSWER 4

typedef struct {
    const OledProtocol *protocol;
    int bits;
} Trial;

static void weigh(const OledMessage *message, void *user)
{
    Trial *trial = user;
    int against = oled_junk_evidence(message);
    trial->bits += against ? against
                           : oled_evidence(trial->protocol, message) +
                                 (message->peer == OLED_NONE ? 0 : ANSWER);
}

static OledDir direction_of(const ImportPiece *piece, const uint8_t *roles)
{
    return piece->source == OLED_NONE || !roles ? piece->dir : roles[piece->source];
}

static int fit_to(const Import *import, const OledProtocol *protocol, const uint8_t *roles,
                  bool swap)
{
    Trial trial = {protocol, 0};
    g_autoptr(OledContext) context = oled_context_new(import->given.settings);
    OledDecoder *decoder = oled_decoder_new(protocol, context, 0, weigh, &trial);
    size_t left = TRIED;
    for (unsigned i = 0; i < import->pieces->len && left; i++) {
        const ImportPiece *piece = import_piece(import, i);
        OledDir dir = direction_of(piece, roles);
        if (dir >= OLED_UNKNOWN || piece->event != OLED_EVENT_DATA)
            continue;
        OledChunk chunk = {import->bytes->data + piece->offset, MIN(piece->len, left),
                           swap ? !dir : dir, i + 1, i * OLED_MS};
        oled_decoder_feed(decoder, &chunk);
        left -= chunk.len;
    }
    oled_decoder_free(decoder);
    return trial.bits;
}

/* 1 if the bytes plainly fit these roles, -1 if the opposite ones, else 0. */
static int judge(const Import *import, const uint8_t *roles)
{
    int fits[2] = {0, 0};
    for (const OledProtocol *const *protocol = oled_protocols; *protocol; protocol++)
        for (int swap = 0; swap < 2 && (!import->protocol || import->protocol == *protocol);
             swap++) {
            int fit = fit_to(import, *protocol, roles, swap);
            fits[swap] = MAX(fits[swap], fit);
        }
    int better = fits[1] > fits[0];
    if (fits[better] < FIT || fits[better] < 2 * fits[!better] + LEAD)
        return 0;
    return better ? -1 : 1;
}

bool import_seems_swapped(const Import *import)
{
    return judge(import, NULL) < 0;
}

static bool is_called(const ImportSource *source, const char *name)
{
    return name && g_ascii_strcasecmp(source->name, name) == 0;
}

typedef struct {
    uint8_t roles[IMPORT_MAX_SOURCES];
    unsigned counts[OLED_WIRES + 1];
    unsigned open[2]; /* the first sources that have no role yet */
    bool guessed;
} Casting;

static bool is_named(const Import *import, const ImportSource *source)
{
    const ImportOptions *given = &import->given;
    return is_called(source, given->host) || is_called(source, given->display) ||
           is_called(source, given->port);
}

/* A wire goes to the source that the user names, else to a firm one, else to a weak one. */
static uint8_t role_of(const Import *import, const ImportSource *source,
                       const bool taken[OLED_WIRES])
{
    const ImportOptions *given = &import->given;
    if (is_called(source, given->host) || is_called(source, given->display))
        return is_called(source, given->host) ? OLED_HOST : OLED_DISPLAY;
    if (is_called(source, given->port))
        return OLED_UNKNOWN;
    if (given->port || (given->host && given->display))
        return LEFT_OUT;
    if (import->sources->len == 1 && given->direction != OLED_UNKNOWN && !source->weak)
        return given->direction;
    if (import->sources->len == 2 && (given->host || given->display))
        return given->host ? OLED_DISPLAY : OLED_HOST;
    const char *rival = source->dir == OLED_HOST ? given->host : given->display;
    if ((source->dir != OLED_UNKNOWN && rival) || (source->weak && taken[source->dir]))
        return LEFT_OUT;
    bool both_taken = (taken[OLED_HOST] || given->host) && (taken[OLED_DISPLAY] || given->display);
    return source->dir == OLED_UNKNOWN && both_taken ? LEFT_OUT : source->dir;
}

static void cast(const Import *import, Casting *casting)
{
    bool taken[OLED_WIRES] = {false};
    uint64_t unlabelled = import->bytes->len;
    for (unsigned i = 0; i < import->sources->len; i++) {
        const ImportSource *source = import_source_at(import, i);
        taken[source->dir] |= !source->weak;
        taken[OLED_UNKNOWN] |= !source->weak || source->dir != OLED_UNKNOWN;
        unlabelled -= source->bytes;
    }
    taken[OLED_UNKNOWN] |= 2 * unlabelled > import->bytes->len;
    for (unsigned i = 0; i < import->sources->len; i++) {
        uint8_t role = casting->roles[i] = role_of(import, import_source_at(import, i), taken);
        if (role == OLED_UNKNOWN && casting->counts[role] < 2)
            casting->open[casting->counts[role]] = i;
        casting->counts[role]++;
    }
}

static void guess(const Import *import, Casting *casting)
{
    unsigned *counts = casting->counts;
    if (counts[OLED_UNKNOWN] != 2 || counts[OLED_HOST] || counts[OLED_DISPLAY])
        return;
    casting->roles[casting->open[0]] = OLED_HOST;
    casting->roles[casting->open[1]] = OLED_DISPLAY;
    int verdict = judge(import, casting->roles);
    casting->guessed = verdict != 0;
    if (!verdict)
        return;
    casting->roles[casting->open[0]] = verdict > 0 ? OLED_HOST : OLED_DISPLAY;
    casting->roles[casting->open[1]] = verdict > 0 ? OLED_DISPLAY : OLED_HOST;
    counts[OLED_HOST] = counts[OLED_DISPLAY] = 1;
    counts[OLED_UNKNOWN] = 0;
}

static bool is_settled(const Import *import, const Casting *casting)
{
    const unsigned *counts = casting->counts;
    const char *const wanted[] = {import->given.host, import->given.display, import->given.port};
    for (size_t wire = 0; wire < G_N_ELEMENTS(wanted); wire++) {
        bool found = !wanted[wire];
        for (unsigned i = 0; i < import->sources->len && !found; i++)
            found = is_called(import_source_at(import, i), wanted[wire]);
        if (!found || counts[wire] > 1)
            return false;
    }
    return !counts[OLED_UNKNOWN] || import->given.port ||
           !(counts[OLED_HOST] + counts[OLED_DISPLAY]);
}

static bool refuse(Import *import, GError **error)
{
    for (unsigned i = import->sources->len; i-- > 0;)
        if (import_source_at(import, i)->run_line)
            import->refused_line = import_source_at(import, i)->run_line;
    g_autoptr(GString) names = g_string_new(NULL);
    for (unsigned i = 0; i < MIN(import->sources->len, LISTED); i++)
        g_string_append_printf(names, "%s\"%s\"", i ? ", " : "", import_source_at(import, i)->name);
    return oled_fail(error,
                     "%s has %s; say which is which with --host NAME and --display NAME. If one of "
                     "them has both directions, name it with --port",
                     import->path, names->len ? names->str : "no named wires");
}

static bool tell(Import *import, const Casting *casting, GError **error)
{
    const ImportOptions *given = &import->given;
    bool chosen = given->host || given->display || given->port || given->keep_going;
    for (unsigned i = 0; i < import->sources->len; i++) {
        const ImportSource *source = import_source_at(import, i);
        uint8_t role = casting->roles[i];
        const char *wire = role == OLED_HOST ? "host" : "display";
        if (role == LEFT_OUT && source->run_line && !chosen)
            return import_fail(
                import, source->run_line, error,
                "\"%s\" seems to be neither wire, but it has bytes. Name the wires with "
                "--host and --display, or leave it out with --keep-going",
                source->name);
        if (role == LEFT_OUT)
            import_notice(import,
                          "\"%s\" is taken for neither wire, and left out with its %u byte%s",
                          source->name, source->bytes, source->bytes == 1 ? "" : "s");
        else if (role == OLED_UNKNOWN && source->weak)
            import_notice(import, "the hex after \"%s\" is taken for the traffic", source->name);
        else if (role != OLED_UNKNOWN && !is_named(import, source) && !is_called(source, wire))
            import_notice(import, "\"%s\" is taken for the %s's wire%s", source->name, wire,
                          casting->guessed ? ", by what the bytes fit" : "");
    }
    return true;
}

bool import_name_wires(Import *import, GError **error)
{
    Casting casting = {0};
    if (import->sources->len == 0 && !import->given.host && !import->given.display)
        return true;
    cast(import, &casting);
    guess(import, &casting);
    if (!is_settled(import, &casting))
        return refuse(import, error);
    if (!tell(import, &casting, error))
        return false;

    unsigned kept = 0;
    for (unsigned i = 0; i < import->pieces->len; i++) {
        ImportPiece piece = *import_piece(import, i);
        piece.dir = direction_of(&piece, casting.roles);
        piece.dir = piece.dir == OLED_UNKNOWN ? import->given.direction : piece.dir;
        piece.source = OLED_NONE;
        if (piece.dir != LEFT_OUT)
            *import_piece(import, kept++) = piece;
    }
    g_array_set_size(import->pieces, kept);
    import_forget_sources(import);
    return true;
}
