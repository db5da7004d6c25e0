/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/exports/buses.h"

#include "framing/bus.h"
#include "oledimport/buses/builder.h"

/* What only all of the tokens show. */
typedef struct {
    bool i2c, spi;
    bool shifted; /* the addresses have the bit for reading */
    bool nine_bits;
    bool miso_is[2], miso_varies; /* 00 and FF, and anything else */
} Survey;

static const BusToken *token_at(const GArray *tokens, unsigned i)
{
    static const BusToken end = {.kind = TOKEN_END};
    return i < tokens->len ? &g_array_index(tokens, BusToken, i) : &end;
}

static Survey survey_of(const GArray *tokens)
{
    const OledBusRules *rules = oled_bus_protocol(oled_protocols)->bus;
    Survey survey = {0};
    for (unsigned i = 0; i < tokens->len; i++) {
        const BusToken *token = token_at(tokens, i);
        unsigned value = token->value;
        bool answered = token_at(tokens, i + 1)->kind != TOKEN_NACK;
        survey.i2c |= token->kind == TOKEN_ADDRESS;
        survey.spi |= token->kind == TOKEN_MOSI || token->kind == TOKEN_MISO;
        survey.shifted |=
            token->kind == TOKEN_ADDRESS &&
            (value >= OLED_I2C_ADDRESSES || (answered && rules->is_display((uint8_t)(value >> 1))));
        survey.nine_bits |= token->kind == TOKEN_MOSI && value > UINT8_MAX;
        if (token->kind == TOKEN_MISO && (value == 0 || value == UINT8_MAX))
            survey.miso_is[value != 0] = true;
        else
            survey.miso_varies |= token->kind == TOKEN_MISO;
    }
    return survey;
}

static bool import_i2c(BusBuilder *builder, const GArray *tokens, bool shifted, GError **error)
{
    Import *import = builder->import;
    unsigned early = 0;
    for (unsigned i = 0; i < tokens->len; i++) {
        const BusToken *token = token_at(tokens, i);
        import->at_line = token->line;
        if (token->kind <= TOKEN_DATA && token->value > UINT8_MAX)
            return import_fail(import, token->line, error, "this value is more than a byte");
        if (token->kind == TOKEN_ADDRESS)
            bus_begin_i2c(builder, token->time, (uint8_t)(token->value >> shifted), token->read);
        else if (token->kind == TOKEN_END)
            bus_end(builder);
        else if (!bus_is_open(builder))
            early += token->kind == TOKEN_DATA;
        else if (token->kind == TOKEN_DATA)
            bus_add_byte(builder, token->time, (uint8_t)token->value);
        else if (token->kind == TOKEN_NACK)
            bus_add_nack(builder);
    }
    if (shifted)
        import_notice(import, "its addresses have 8 bits, so they are shifted: 78 becomes 3C");
    if (early)
        import_notice(import, "%u bytes follow no address, and are left out", early);
    return true;
}

static bool import_spi(BusBuilder *builder, const GArray *tokens, Survey survey, GError **error)
{
    Import *import = builder->import;
    if (!survey.nine_bits && (survey.miso_varies || !survey.miso_is[0] || !survey.miso_is[1]))
        return oled_fail(
            error,
            "%s is an export of SPI without D/C, and only that pin tells commands from pixels. "
            "Save the session or export the raw data, with a probe on D/C. You can also give the "
            "SPI decoder the D/C channel as its MISO, and export again",
            import->path);
    import_notice(import, survey.nine_bits ? "its words have 9 bits, so it is 3-wire SPI"
                                           : "MISO is always 00 or FF, so it is taken for D/C");
    for (unsigned i = 0; i < tokens->len; i++) {
        const BusToken *token = token_at(tokens, i);
        const BusToken *miso = token_at(tokens, i + 1);
        import->at_line = token->line;
        if (token->kind == TOKEN_END)
            bus_end(builder);
        if (token->kind != TOKEN_MOSI)
            continue;
        if (token->value > 2 * UINT8_MAX + 1 || (!survey.nine_bits && miso->kind != TOKEN_MISO))
            return import_fail(import, token->line, error,
                               "this word has more than 9 bits, or lacks its D/C");
        bus_add_spi_byte(builder, token->time, (uint8_t)token->value,
                         survey.nine_bits ? token->value > UINT8_MAX : miso->value != 0);
    }
    return true;
}

bool bus_tokens_import(Import *import, const GArray *tokens, GError **error)
{
    Survey survey = survey_of(tokens);
    if (tokens->len && !survey.i2c && !survey.spi)
        return oled_fail(
            error,
            "%s has no address, so its bytes belong to no device. Export all rows of the decoder",
            import->path);
    g_auto(BusBuilder) builder = bus_builder(import);
    return survey.i2c ? import_i2c(&builder, tokens, survey.shifted, error)
                      : import_spi(&builder, tokens, survey, error);
}
