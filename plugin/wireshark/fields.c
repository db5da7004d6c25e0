/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Makes a Wireshark protocol of each protocol's tables: a filter field for every OledField and an
 * expert item for every OledFault. */
#include "fields.h"

#include "core/text.h"

#define CHANNELS 3

typedef struct {
    int hf;
    int channels[CHANNELS]; /* of a colour */
} Field;

typedef struct {
    int id;
    const char *prefix;
    wmem_map_t *by_name;
} Registrar;

int proto_oled = -1;
static int protocol_ids[OLED_MAX_PROTOCOLS];
static wmem_map_t *fields;  /* OledField to Field */
static wmem_map_t *experts; /* OledFault to expert_field */
static int ett_value = -1;

int oled_protocol_id(const OledProtocol *protocol)
{
    return protocol_ids[oled_protocol_index(protocol)];
}

expert_field *oled_expert(const OledFault *fault)
{
    return wmem_map_lookup(experts, fault);
}

static enum ftenum type_of(const OledField *field)
{
    switch (field->type) {
    case OLED_BOOL:
        return FT_BOOLEAN;
    case OLED_INT16:
    case OLED_INT16_LE:
        return FT_INT16;
    case OLED_BYTES:
        return FT_BYTES;
    case OLED_TEXT:
    case OLED_CHAR:
    case OLED_VERSION:
    case OLED_BASE58:
        return FT_STRING;
    case OLED_DECIMAL:
    case OLED_HEX_DIGITS:
        return FT_UINT16;
    default: {
        static const enum ftenum by_size[] = {FT_UINT8, FT_UINT16, FT_UINT24, FT_UINT32};
        return by_size[field->size - 1];
    }
    }
}

static int display_of(const OledField *field)
{
    switch (type_of(field)) {
    case FT_BOOLEAN:
        return field->mask ? 8 : BASE_NONE;
    case FT_BYTES:
    case FT_STRING:
        return BASE_NONE;
    default:
        return field->type == OLED_COLOUR || (field->flags & OLED_FIELD_HEX) ? BASE_HEX : BASE_DEC;
    }
}

static const value_string *names_of(const OledField *field)
{
    if (!field->names)
        return NULL;
    wmem_array_t *names = wmem_array_new(wmem_epan_scope(), sizeof(value_string));
    for (const OledName *entry = field->names;; entry++) {
        value_string name = {entry->value, entry->name};
        wmem_array_append_one(names, name);
        if (!entry->name)
            return wmem_array_get_raw(names);
    }
}

static void register_one(const Registrar *registrar, int *hf, const char *name,
                         const OledField *field)
{
    hf_register_info *info = wmem_new(wmem_epan_scope(), hf_register_info);
    const char *abbrev = wmem_strconcat(wmem_epan_scope(), registrar->prefix, ".", name, NULL);
    *hf = -1;
    *info = (hf_register_info){hf,
                               {field->label, abbrev, type_of(field), display_of(field),
                                names_of(field), field->mask, NULL, HFILL}};
    proto_register_field_array(registrar->id, info, 1);
}

/* Two fields of one name, such as two spellings of a length, share a filter field. */
static void register_field(const Registrar *registrar, const OledField *field)
{
    static const OledField channels[CHANNELS] = {{FIELD("red", "Red", OLED_UINT, 1)},
                                                 {FIELD("green", "Green", OLED_UINT, 1)},
                                                 {FIELD("blue", "Blue", OLED_UINT, 1)}};
    if (!field)
        return;
    Field *entry = wmem_map_lookup(registrar->by_name, field->name);
    if (!entry) {
        entry = wmem_new(wmem_epan_scope(), Field);
        wmem_map_insert(registrar->by_name, field->name, entry);
        register_one(registrar, &entry->hf, field->name, field);
        for (int i = 0; field->type == OLED_COLOUR && i < CHANNELS; i++) {
            g_autofree char *name = g_strconcat(field->name, ".", channels[i].name, NULL);
            register_one(registrar, &entry->channels[i], name, &channels[i]);
        }
    }
    wmem_map_insert(fields, field, entry);
}

static void register_layout(const Registrar *registrar, const OledPart *layout)
{
    for (const OledPart *part = layout; part && part->kind != OLED_PART_END; part++) {
        register_field(registrar, part->field);
        register_field(registrar, part->second);
        for (const OledField *bits = part->field ? part->field->bits : NULL; bits && bits->name;
             bits++)
            register_field(registrar, bits);
    }
}

static void register_faults(int id, const char *prefix, const OledFault *faults, size_t count)
{
    static const int groups[] = {[OLED_BAD_VALUE] = PI_PROTOCOL,
                                 [OLED_BAD_SEQUENCE] = PI_SEQUENCE,
                                 [OLED_BAD_RESULT] = PI_RESPONSE_CODE,
                                 [OLED_BAD_BYTES] = PI_UNDECODED,
                                 [OLED_BAD_LINE] = PI_CHECKSUM};
    static const int severities[] = {
        [OLED_NOTE] = PI_NOTE, [OLED_WARNING] = PI_WARN, [OLED_ERROR] = PI_ERROR};
    ei_register_info *infos = wmem_alloc_array(wmem_epan_scope(), ei_register_info, count);
    for (size_t i = 0; i < count; i++) {
        const OledFault *fault = &faults[i];
        expert_field *expert = wmem_new(wmem_epan_scope(), expert_field);
        *expert = (expert_field)EI_INIT;
        const char *name = wmem_strconcat(wmem_epan_scope(), prefix, ".expert.", fault->name, NULL);
        infos[i] = (ei_register_info){
            expert,
            {name, groups[fault->kind], severities[fault->severity], fault->summary, EXPFILL}};
        wmem_map_insert(experts, fault, expert);
    }
    expert_register_field_array(expert_register_protocol(id), infos, (int)count);
}

static int register_protocol(const OledProtocol *protocol)
{
    Registrar registrar = {
        .id = proto_register_protocol(protocol->title, protocol->column, protocol->prefix),
        .prefix = protocol->prefix,
        .by_name = wmem_map_new(wmem_epan_scope(), g_str_hash, g_str_equal),
    };
    register_layout(&registrar, protocol->envelope);
    register_layout(&registrar, protocol->header);
    register_layout(&registrar, protocol->trailer);
    register_field(&registrar, protocol->device_type);
    for (const OledTable *table = protocol->tables; table->specs; table++) {
        for (size_t i = 0; i < table->count; i++) {
            register_layout(&registrar, table->specs[i].layout);
            register_layout(&registrar, table->specs[i].returns);
        }
    }
    for (const OledField *const *field = protocol->derived; field && *field; field++)
        register_field(&registrar, *field);
    register_faults(registrar.id, protocol->prefix, protocol->faults, protocol->fault_count);
    return registrar.id;
}

void oled_fields_register(void)
{
    static int *ett[] = {&ett_value};
    proto_oled = proto_register_protocol("OLED Display Traffic", "OLED", "oled");
    proto_register_subtree_array(ett, array_length(ett));
    fields = wmem_map_new(wmem_epan_scope(), g_direct_hash, g_direct_equal);
    experts = wmem_map_new(wmem_epan_scope(), g_direct_hash, g_direct_equal);
    register_faults(proto_oled, "oled", oled_faults, OLED_FAULT_COUNT);
    for (unsigned i = 0; oled_protocols[i]; i++)
        protocol_ids[i] = register_protocol(oled_protocols[i]);
}

static const char *string_of(packet_info *pinfo, const OledArg *arg)
{
    g_autoptr(GString) text = g_string_new(NULL);
    if (arg->field->type == OLED_TEXT || arg->field->type == OLED_CHAR)
        oled_append_text(text, arg);
    else
        oled_append_value(text, arg);
    return wmem_strdup(pinfo->pool, text->str);
}

static void add_channels(proto_item *item, tvbuff_t *tvb, const OledArg *arg, const Field *field)
{
    uint32_t rgb = oled_pixel_rgb(arg->value);
    proto_item_append_text(item, " (#%06x)", rgb);
    proto_tree *tree = proto_item_add_subtree(item, ett_value);
    for (int i = 0; i < CHANNELS; i++)
        proto_tree_add_uint(tree, field->channels[i], tvb, (int)arg->offset, (int)arg->size,
                            (rgb >> (16 - 8 * i)) & 0xFF);
}

static void add_bits(proto_item *item, tvbuff_t *tvb, const OledArg *arg)
{
    proto_tree *tree = proto_item_add_subtree(item, ett_value);
    for (const OledField *bits = arg->field->bits; bits->name; bits++) {
        int hf = ((const Field *)wmem_map_lookup(fields, bits))->hf;
        if (!(bits->flags & OLED_FIELD_ACTIVE_LOW))
            proto_tree_add_item(tree, hf, tvb, (int)arg->offset, 1, ENC_NA);
        else /* Wireshark would draw the inverted bit, so the label is ours. */
            proto_item_set_text(
                proto_tree_add_boolean(tree, hf, tvb, (int)arg->offset, 1, ~arg->value & 0xFF),
                "%s: %s", bits->label, oled_bits_value(bits, arg->value) ? "True" : "False");
    }
}

proto_item *oled_add_arg(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb, const OledArg *arg)
{
    const Field *field = wmem_map_lookup(fields, arg->field);
    int start = (int)arg->offset;
    int size = arg->part ? (int)arg->size : 0; /* a derived field has no bytes */
    switch (type_of(arg->field)) {
    case FT_BOOLEAN:
        return proto_tree_add_boolean(tree, field->hf, tvb, start, size, arg->value != 0);
    case FT_INT16:
        return proto_tree_add_int(tree, field->hf, tvb, start, size, (int16_t)arg->value);
    case FT_BYTES:
        return size ? proto_tree_add_item(tree, field->hf, tvb, start, size, ENC_NA) : NULL;
    case FT_STRING:
        return proto_tree_add_string(tree, field->hf, tvb, start, size, string_of(pinfo, arg));
    default:
        break;
    }
    if (arg->value == OLED_NOT_A_NUMBER && type_of(arg->field) != FT_UINT32)
        return NULL; /* the range fault points at the bytes */
    proto_item *item = proto_tree_add_uint(tree, field->hf, tvb, start, size, arg->value);
    if (arg->field->type == OLED_COLOUR)
        add_channels(item, tvb, arg, field);
    if (arg->field->bits)
        add_bits(item, tvb, arg);
    return item;
}
