/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The serial ports, as the device manager and the registry know them. */
#include "platform/windows/win32.h"

#include "core/text.h"

#include <cfgmgr32.h>
#include <setupapi.h>
#include <string.h>

#define DEPTH 4 /* how far above a port its USB device may be */
#define DEVICE_PREFIX "\\\\.\\"

static const GUID ports_class = {
    0x4D36E978, 0xE325, 0x11CE, {0xBF, 0xC1, 0x08, 0x00, 0x2B, 0xE1, 0x03, 0x18}};

char *oled_port_name(const char *path)
{
    g_autofree char *name = g_strdelimit(g_ascii_strup(path, -1), "/", '\\');
    if (g_str_has_prefix(name, DEVICE_PREFIX))
        return g_strdup(name + strlen(DEVICE_PREFIX));
    if (!g_regex_match_simple("^COM[0-9]+:?$", name, G_REGEX_RAW, 0))
        return NULL;
    return g_strndup(name, strcspn(name, ":"));
}

/* A device chooses its own texts. NULL for an empty one. */
static char *printable(const wchar_t *text)
{
    g_autofree char *narrow = oled_narrow(text);
    return *narrow ? oled_printable(narrow, -1) : NULL;
}

static char *socket_of(DEVINST device)
{
    wchar_t place[MAX_PATH + 1] = L"unknown";
    CM_Get_DevNode_Registry_PropertyW(device, CM_DRP_LOCATION_INFORMATION, NULL, place,
                                      &(ULONG){sizeof place - sizeof *place}, 0);
    return printable(*place ? place : L"unknown");
}

/* A USB device is USB\VID_0403&PID_6001\SERIAL. Without a serial number Windows makes up one with
 * an ampersand from the socket; and one interface of several has MI_ after the ids. */
static void find_usb(OledAdapter *adapter, DEVINST device)
{
    for (int depth = 0; depth < DEPTH && !adapter->socket; depth++) {
        wchar_t wide[MAX_DEVICE_ID_LEN + 1] = {0};
        CM_Get_Device_IDW(device, wide, MAX_DEVICE_ID_LEN, 0);
        g_autofree char *id = oled_narrow(wide);
        if (!adapter->identity)
            adapter->identity = g_strdup(id);
        if (g_str_has_prefix(id, "USB\\VID_") && !strstr(id, "&MI_")) {
            const char *serial = strrchr(id, '\\') + 1;
            adapter->numbered = !strchr(serial, '&') && oled_is_own_number(serial);
            adapter->socket = socket_of(device);
        }
        if (CM_Get_Parent(&device, device, 0) != CR_SUCCESS)
            break;
    }
    if (!adapter->socket)
        g_clear_pointer(&adapter->identity, g_free);
}

static OledAdapter *adapter_new(const char *name, char *description)
{
    OledAdapter *adapter = g_new(OledAdapter, 1);
    *adapter = (OledAdapter){g_ascii_strup(name, -1), g_ascii_strup(name, -1), g_strdup(""),
                             .description = description ? description : g_strdup("serial port")};
    return adapter;
}

static void add_devices(GPtrArray *adapters)
{
    HDEVINFO devices = SetupDiGetClassDevsW(&ports_class, NULL, NULL, DIGCF_PRESENT);
    SP_DEVINFO_DATA device = {.cbSize = sizeof device};
    for (DWORD i = 0; devices != INVALID_HANDLE_VALUE && SetupDiEnumDeviceInfo(devices, i, &device);
         i++) {
        HKEY key = SetupDiOpenDevRegKey(devices, &device, DICS_FLAG_GLOBAL, 0, DIREG_DEV, KEY_READ);
        if (key == INVALID_HANDLE_VALUE)
            continue;
        g_autofree char *name = oled_registry_text(key, NULL, L"PortName");
        RegCloseKey(key);
        if (!name || !g_str_has_prefix(name, "COM"))
            continue;
        wchar_t label[MAX_PATH + 1] = {0};
        SetupDiGetDeviceRegistryPropertyW(devices, &device, SPDRP_FRIENDLYNAME, NULL, (BYTE *)label,
                                          sizeof label - sizeof *label, NULL);
        OledAdapter *adapter = adapter_new(name, printable(label));
        find_usb(adapter, device.DevInst);
        g_ptr_array_add(adapters, adapter);
    }
    if (devices != INVALID_HANDLE_VALUE)
        SetupDiDestroyDeviceInfoList(devices);
}

static int is_called(const void *adapter, const void *name)
{
    return g_ascii_strcasecmp(((const OledAdapter *)adapter)->name, name) == 0;
}

/* Virtual ports are often of another class, but every driver enters its ports here. */
static void add_others(GPtrArray *adapters)
{
    HKEY key;
    if (RegOpenKeyExW(HKEY_LOCAL_MACHINE, L"HARDWARE\\DEVICEMAP\\SERIALCOMM", 0, KEY_READ, &key) !=
        ERROR_SUCCESS)
        return;
    wchar_t device[1024];
    for (DWORD i = 0; RegEnumValueW(key, i, device, &(DWORD){G_N_ELEMENTS(device)}, NULL, NULL,
                                    NULL, NULL) == ERROR_SUCCESS;
         i++) {
        g_autofree char *name = oled_registry_text(key, NULL, device);
        if (name && !g_ptr_array_find_with_equal_func(adapters, name, is_called, NULL))
            g_ptr_array_add(adapters, adapter_new(name, NULL));
    }
    RegCloseKey(key);
}

static int by_number(const void *one, const void *other)
{
    const char *first = (*(OledAdapter *const *)one)->name;
    const char *second = (*(OledAdapter *const *)other)->name;
    int longer = (int)strlen(first) - (int)strlen(second);
    return longer ? longer : strcmp(first, second);
}

GPtrArray *oled_adapter_list(void)
{
    GPtrArray *adapters = g_ptr_array_new_with_free_func((GDestroyNotify)oled_adapter_free);
    add_devices(adapters);
    add_others(adapters);
    g_ptr_array_sort(adapters, by_number);
    return adapters;
}

/* A port that is in no list counts as built in: its name is all there is to know it by. */
OledAdapter *oled_adapter_at(const char *path)
{
    g_autofree char *name = oled_port_name(path);
    if (!name)
        return NULL;
    g_autoptr(GPtrArray) present = oled_adapter_list();
    unsigned place;
    if (g_ptr_array_find_with_equal_func(present, name, is_called, &place))
        return g_ptr_array_steal_index(present, place);
    return adapter_new(name, NULL);
}

/* Windows keeps a number for each adapter by itself. */
char *oled_adapter_link(const char *path)
{
    (void)path;
    return NULL;
}

/* Only opening it can tell. */
bool oled_port_exists(const char *path)
{
    g_autofree char *name = oled_port_name(path);
    return name != NULL;
}
