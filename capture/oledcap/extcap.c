/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/extcap.h"

#include "common/cli.h"
#include "common/writer.h"
#include "platform/platform.h"

#include <stdio.h>
#include <string.h>

#define PREFIX "oledcap-"

typedef struct {
    const char *option, *label, *tooltip;
} PortField;

static const struct {
    const char *name, *title;
    PortField ports[2];
} modes[] = {
    {"port",
     "OLED display: one serial adapter",
     {{"port", "Port", "The adapter that listens on a wire or an RS485 bus"}}},
    {"tap",
     "OLED display: two serial adapters",
     {{"host", "Port on the host's wire", "Hears what the host sends"},
      {"display", "Port on the display's wire", "Hears what the display sends"}}},
    {"proxy",
     "OLED display: proxy for an application",
     {{"proxy", "Display's port", "The port that the application would open"}}},
    {"bridge",
     "OLED display: bridge between two ports",
     {{"bridge", "Port to the host", "Wired to the host"},
      {"display", "Port to the display", "Wired to the display"}}},
};

/* A USB device chooses its own name, and braces would end the field. */
static char *sentence_text(const char *text)
{
    return g_strdelimit(g_strdup(text), "{}\n", '_');
}

static void list_interfaces(void)
{
    printf("extcap {version=%s}{display=oledshark}\n", OLEDSHARK_VERSION);
    g_autoptr(GPtrArray) ports = oled_adapter_list();
    for (unsigned i = 0; i < ports->len; i++) {
        const OledAdapter *port = g_ptr_array_index(ports, i);
        g_autofree char *description = sentence_text(port->description);
        if (port->socket)
            printf("interface {value=" PREFIX "%s}{display=OLED display on %s}\n", port->name,
                   description);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(modes); i++)
        if (oled_has_ptys || strcmp(modes[i].name, "proxy") != 0)
            printf("interface {value=" PREFIX "%s}{display=%s}\n", modes[i].name, modes[i].title);
}

static int field_count;

static void add_field(const char *option, const char *label, const char *type, const char *tooltip,
                      const char *more)
{
    printf("arg {number=%d}{call=--%s}{display=%s}{type=%s}{tooltip=%s}%s\n", field_count++, option,
           label, type, tooltip, more);
}

static void add_choice(const char *value, const char *label, bool first)
{
    printf("value {arg=%d}{value=%s}{display=%s}%s\n", field_count - 1, value, label,
           first ? "{default=true}" : "");
}

static void add_port_field(const PortField *field)
{
    g_autoptr(GPtrArray) ports = oled_adapter_list();
    GString *tooltip = g_string_new(field->tooltip);
    for (unsigned i = 0; i < ports->len; i++)
        g_string_append_printf(tooltip, "%s%s", i ? ", " : ". Present: ",
                               ((const OledAdapter *)g_ptr_array_index(ports, i))->path);
    g_autofree char *more =
        g_strdup_printf("{placeholder=%s}{required=true}{group=Ports}", oled_example_port);
    add_field(field->option, field->label, "string", tooltip->str, more);
    g_string_free(tooltip, TRUE);
}

static void add_switch(const char *option, const char *label)
{
    add_field(option, label, "selector",
              "Opening a port raises this line, which resets some boards", "{group=Advanced}");
    add_choice("leave", "Leave as it is", true);
    add_choice("on", "On", false);
    add_choice("off", "Off", false);
}

static void add_line_fields(const char *group)
{
    g_autofree char *baud =
        g_strconcat("{validation=^[0-9]*$}{placeholder=The protocol's, else 9600}", group, NULL);
    g_autofree char *format =
        g_strconcat("{default=8N1}{validation=^[5-8][NEOMSneoms][12]$}", group, NULL);
    add_field("protocol", "Protocol", "selector",
              "Sets the line's defaults, and makes each row one message", group);
    add_choice("auto", "Detect", true);
    for (unsigned i = 0; oled_protocols[i]; i++) {
        if (oled_protocols[i]->bus)
            continue;
        g_autofree char *label =
            g_strdup_printf("%s (%u baud)", oled_protocols[i]->title, oled_protocols[i]->baud);
        add_choice(oled_protocols[i]->name, label, false);
    }
    add_field("baud", "Baud rate", "string",
              "Any rate that the port can do, or auto when only listening", baud);
    add_field("format", "Character format", "string",
              "Data bits, parity (N, E, O, M or S) and stop bits", format);
}

static void list_fields(const char *name)
{
    bool sends = strcmp(name, "proxy") == 0 || strcmp(name, "bridge") == 0;
    for (size_t i = 0; i < G_N_ELEMENTS(modes); i++)
        for (int port = 0;
             strcmp(name, modes[i].name) == 0 && port < 2 && modes[i].ports[port].option; port++)
            add_port_field(&modes[i].ports[port]);
    if (strcmp(name, "proxy") == 0)
        add_field("link", "Link", "string", "The application opens this in place of the port",
                  "{placeholder=/tmp/oled}{required=true}{group=Ports}");
    add_line_fields("{group=Ports}");
    if (!sends && strcmp(name, "tap") != 0) {
        add_field("direction", "Wire", "selector", "Whose bytes the adapter hears",
                  "{group=Ports}");
        add_choice("unknown", "Both, or unknown", true);
        add_choice("host", "The host's", false);
        add_choice("display", "The display's", false);
    }
    add_switch("dtr", "DTR");
    add_switch("rts", "RTS");
    add_field("settle", "Wait after opening (s)", "double",
              "For a board that restarts when its port is opened",
              "{range=0,60}{default=0}{group=Advanced}");
    if (strcmp(name, "proxy") == 0)
        add_field("force", "Replace the link", "boolflag",
                  "Replace the link even if it already exists", "{default=false}{group=Advanced}");
    if (sends)
        add_field("strip-echo", "Strip RS485 echo", "boolflag",
                  "For an adapter that reads back what it sends",
                  "{default=false}{group=Advanced}");
}

bool extcap_answer(const ExtcapOptions *options)
{
    static const char no_filter[] = "A serial line has no capture filters; use a display filter";
    if (options->interfaces) {
        list_interfaces();
        return true;
    }
    if (!options->interface && !options->dlts && !options->config && !options->capture)
        return false;
    if (!options->interface || !g_str_has_prefix(options->interface, PREFIX))
        oled_die("--extcap-interface must name one of those that --extcap-interfaces lists");
    bool filtered = options->filter && *options->filter;
    if (options->capture && (filtered || !options->fifo))
        oled_die("%s", filtered ? no_filter : "--capture needs --fifo");
    if (options->dlts)
        printf("dlt {number=%d}{name=WIRESHARK_UPPER_PDU}{display=OLED display traffic}\n",
               OLED_LINKTYPE_NATIVE);
    else if (options->config)
        list_fields(options->interface + strlen(PREFIX));
    else if (filtered)
        puts(no_filter);
    return !options->capture;
}

char *extcap_port(const ExtcapOptions *options)
{
    g_autoptr(GPtrArray) ports = oled_adapter_list();
    for (unsigned i = 0; i < ports->len; i++) {
        const OledAdapter *port = g_ptr_array_index(ports, i);
        if (strcmp(port->name, options->interface + strlen(PREFIX)) == 0)
            return g_strdup(port->path);
    }
    return NULL;
}
